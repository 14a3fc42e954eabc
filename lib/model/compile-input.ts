import type { ColumnOptions } from './column.js';
import { completedInputs } from './compile-changes.js';
import type { FileTableOptions } from './declare.js';
import type { Findings } from './findings.js';
import { withSources } from './inline.js';
import { headerForm } from './names.js';
import type { InputColumn } from './plan.js';
import { formatPattern } from './time-format.js';

function checkSpelling(
  name: string,
  { type: { kind }, format, epoch, fromPath }: ColumnOptions,
  findings: Findings,
): void {
  if (fromPath && (format ?? epoch) !== undefined)
    findings.error(
      `"${name}" comes from the path, so it takes no .format() or .epoch(); read it as text and derive it`,
    );
  if (
    epoch !== undefined &&
    (kind !== 'timestamp' || format !== undefined || !['seconds', 'milliseconds'].includes(epoch))
  )
    findings.error(`.epoch() of "${name}" takes "seconds" or "milliseconds", and needs a timestamp with no .format()`);
  if (format === undefined) return;
  if (kind !== 'date' && kind !== 'timestamp') findings.error(`"${name}" has a .format(), but is no date or timestamp`);
  try {
    formatPattern(format);
  } catch (error) {
    findings.error(`the format of "${name}" cannot be used: ${(error as Error).message}`);
  }
}

/** Two columns may look alike if each has an alias that is its header to the letter. */
function checkHeaders(input: InputColumn[], findings: Findings): void {
  const forms = input.map(({ name, aliases }) => [...new Set([name, ...aliases].map(headerForm))]);
  const isToldApart = (form: string): boolean =>
    input.every(({ aliases }, index) => !forms[index]?.includes(form) || aliases.map(headerForm).includes(form));
  findings.checkUnique('header', [
    ...forms.flat().filter((form) => !isToldApart(form)),
    ...input.flatMap(({ aliases }) => [...new Set(aliases)].filter((alias) => isToldApart(headerForm(alias)))),
  ]);
}

function checkPlaces(input: InputColumn[], isFed: boolean, findings: Findings): void {
  if (!input.some(({ at }) => at)) return;
  for (const { name, at, fromPath } of input) {
    if (!isFed && !at === !fromPath)
      findings.error(`in a table of fixed width, "${name}" needs either .at() or .fromPath()`);
    if (at && ![at.start, at.length].every((count) => Number.isInteger(count) && count >= 1 && count <= 2 ** 20))
      findings.error(`.at() of "${name}" takes a start and a length, both whole numbers from 1`);
  }
}

function checkPattern(name: string, { source, flags }: Pick<RegExp, 'source' | 'flags'>, findings: Findings): void {
  try {
    // With an empty alternative it matches anything, and so shows its groups.
    if (new RegExp(`${new RegExp(source, flags).source}|`, flags.replace('g', '')).exec('')?.length === 1)
      findings.error(`the pattern of "${name}" needs a group in brackets, around the value`);
  } catch (error) {
    findings.error(`the pattern of "${name}" cannot be used: ${(error as Error).message}`);
  }
}

export function compileInput(options: FileTableOptions, findings: Findings): InputColumn[] {
  const ofKey = options.write.snapshot && 'key' in options.write ? withSources(options, options.write.key) : [];
  const completed = completedInputs(options) ?? [];
  const input = Object.entries(options.input).map(([name, column]): InputColumn => {
    findings.checkColumn(name, column);
    const {
      type,
      description = '',
      optional = false,
      aliases = [],
      unreadableAsNull = false,
      sql,
      fromPath,
      at,
      format,
      epoch,
    } = column.options;
    if (sql !== undefined) findings.error(`input "${name}" has .as(); move it to derive`);
    if (fromPath) checkPattern(name, fromPath, findings);
    checkSpelling(name, column.options, findings);
    return {
      name,
      type,
      description,
      optional: optional || (completed.includes(name) && !fromPath),
      aliases,
      unreadableAsNull,
      fromPath,
      at,
      format,
      epoch,
      tellsKey: ofKey.includes(name) || undefined,
    };
  });
  if (input.every(({ optional, fromPath }) => optional || fromPath))
    findings.error('it needs at least one input column that is not optional, and does not come from the path');
  checkHeaders(input, findings);
  checkPlaces(input, options.source !== undefined, findings);
  return input;
}
