import type { InputColumn } from '../../model/plan.js';
import { queryType } from '../../sql/quote.js';
import { plainPattern } from '../cells.js';
import type { Workspace } from '../engine.js';
import type { DecimalMark } from '../numbers.js';
import { namedWidth } from '../rows.js';
import { readCsv } from '../spool.js';
import type { TextFile } from '../text/encoding.js';
import { blocksOf } from '../text/survey.js';
import { bodyOptions, type CsvLayout } from './layout.js';

const LINES_PER_MATCH = 64;
const BLOCK_BYTES = 1 << 19;

/** A line that is not blank, and in which every cell is plainly spelled. */
function plainLine(columns: (InputColumn | undefined)[], separator: string, mark: DecimalMark): string {
  const between = `\\x${separator.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const cells = columns.map((column) => {
    if (!column) return `[^${between}\\r\\n]*`;
    const { kind } = column.type;
    return kind === 'text'
      ? `(?:[^${between}\\s][^${between}\\r\\n]*(?<!\\s))?`
      : `(?:${plainPattern(kind, mark, true)})?`;
  });
  return `(?![${between} \\t\\r\\xa0]*\\n)${cells.join(between)}\\r?\\n`;
}

/** Counts the lines, or gives nothing once one is not plain. `onPromising` is called if the first block is. */
async function countPlainLines(
  path: string,
  start: number,
  line: string,
  onPromising: () => void,
): Promise<number | undefined> {
  const patterns = [LINES_PER_MATCH, 1].map((lines) => ({ lines, pattern: new RegExp(`(?:${line}){${lines}}`, 'y') }));
  let count = 0;
  for await (const block of blocksOf(path, start, BLOCK_BYTES)) {
    // A line that was cut to fit a block would count twice, and so not agree with DuckDB's count.
    const text = block.toString() + (block.at(-1) === 0x0a ? '' : '\n');
    let position = 0;
    for (const { lines, pattern } of patterns) {
      for (pattern.lastIndex = position; pattern.test(text); position = pattern.lastIndex) count += lines;
    }
    if (position < text.length) return undefined;
    onPromising();
  }
  return count;
}

/**
 * The fastest way, for a file that a program wrote: DuckDB reads the declared types directly. Since it would take
 * spellings that it should not, one pattern checks the whole text meanwhile. Returns the rows with their `line`, or nothing.
 */
export async function fillCellsTyped(
  workspace: Workspace,
  input: InputColumn[],
  file: TextFile,
  layout: CsvLayout,
  mark: DecimalMark,
): Promise<string | undefined> {
  const { separator, header, firstLine, start } = layout;
  const columns = header.cells
    .slice(0, namedWidth(header))
    .map((_, position) => input[header.positions.indexOf(position)]);
  // Only a typed column tells a repeated header from a row.
  const hasTyped = columns.some((column) => column && column.type.kind !== 'text');
  if (file.hasQuotes || !hasTyped || !(mark === 'dot' ? /[,;\t|]/ : /[;\t|]/).test(separator)) return undefined;

  const types = columns.map((column) => queryType(column?.type ?? { kind: 'text' }));
  const options = `${bodyOptions(layout)}, decimal_separator = '${mark === 'dot' ? '.' : ','}'`;
  const values = input.map(
    ({ type }, index) =>
      `${header.positions[index] === undefined ? `NULL::${queryType(type)}` : `c${header.positions[index]}`} AS value${index}`,
  );
  let reading: Promise<boolean> | undefined;
  const read = (): void => {
    // Whatever went wrong, the next way of reading meets it again and explains it.
    reading ??= workspace
      .run(
        `CREATE OR REPLACE TEMP TABLE plain AS SELECT ${values.join(', ')} FROM ${readCsv(file.path, types, options)}`,
      )
      .then(
        () => true,
        () => false,
      );
  };
  let lines: number | undefined;
  try {
    lines = await countPlainLines(file.path, start, plainLine(columns, separator, mark), read);
  } finally {
    if (reading && lines === undefined) workspace.interrupt();
    await reading;
  }
  if (
    lines === undefined ||
    !(await reading) ||
    Number((await workspace.first('SELECT count(*) AS rows FROM plain'))?.rows) !== lines
  ) {
    if (reading) await workspace.run('DROP TABLE IF EXISTS plain');
    return undefined;
  }
  const nothing = ['damage', 'damaged_text', ...input.map((_, index) => `odd${index}`)].map(
    (name) => `NULL::varchar AS ${name}`,
  );
  await workspace.run(
    `DROP TABLE IF EXISTS cells; CREATE TEMP VIEW cells AS SELECT *, ${firstLine} + rowid AS line, false AS skipped, ${nothing.join(', ')} FROM plain`,
  );
  return 'cells';
}
