import { importOf, variableFor } from './scaffold.js';

/** The offset of the bracket that closes the list which opens before `start`. */
function endOfList(text: string, start: number): number | undefined {
  let depth = 0;
  for (const { 0: token, index } of text
    .slice(start)
    .matchAll(/\/\/.*|\/\*[^]*?\*\/|(['"`])(?:\\.|(?!\1)[^\\])*\1|[[\]]/g)) {
    if (token === '[') depth++;
    if (token === ']' && depth-- === 0) return start + index;
  }
  return undefined;
}

function appended(text: string, opening: RegExp, item: string): string | undefined {
  const found = opening.exec(text);
  const start = found ? found.index + found[0].length : undefined;
  const end = start === undefined ? undefined : endOfList(text, start);
  if (start === undefined || end === undefined) return undefined;
  const items = text.slice(start, end).trimEnd();
  // After a comment, a comma would not count.
  if (/\/\/[^\n]*$|\*\/$/.test(items)) return `${text.slice(0, start)}${item}, ${text.slice(start)}`;
  const indent = /\n([ \t]*)[^\n]*$/.exec(items)?.[1];
  const added =
    items === '' ? item : items.endsWith(',') ? `${indent === undefined ? ' ' : `\n${indent}`}${item},` : `, ${item}`;
  return text.slice(0, start + items.length) + added + text.slice(start + items.length);
}

/** A config with one more table, if its text has the list to put it in. The caller checks the result by running it. */
export function withTable(config: string, pipeline: string, table: string, isNewPipeline: boolean): string | undefined {
  const variable = variableFor(table);
  const listed = isNewPipeline
    ? appended(config, /\bpipelines\s*:\s*\[/, `pipeline('${pipeline}', { tables: [${variable}] })`)
    : appended(config, new RegExp(`\\bpipeline\\(\\s*['"\`]${pipeline}['"\`][^]*?\\btables\\s*:\\s*\\[`), variable);
  if (listed === undefined) return undefined;
  const last = [...listed.matchAll(/^import\b[^;]*?['"][^'"\n]+['"];?[ \t]*\r?\n/gm)].at(-1);
  const at = last ? last.index + last[0].length : 0;
  const lacksPipeline = isNewPipeline && !/import\s*\{[^}]*\bpipeline\b/.test(listed);
  return `${listed.slice(0, at)}${lacksPipeline ? "import { pipeline } from 'sluice';\n" : ''}${importOf(table)}\n${listed.slice(at)}`;
}
