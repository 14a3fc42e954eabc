import type { ColumnType } from '../../model/column.js';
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

const SAMPLE_LINES = 20;
/** Such as 02.01.2023 or 1/2/23 10:30. */
const LOCAL_TIME = '\\d[\\d./: -]*\\d';

/** What a cell is read as. A date in a local spelling is kept as text, until the whole file has shown its order. */
type CellType = ColumnType | { kind: 'local time' } | undefined;

function cellTypes(input: InputColumn[], { head }: TextFile, { header, separator, firstLine }: CsvLayout): CellType[] {
  const sample = head
    .split('\n', firstLine - 1 + SAMPLE_LINES)
    .slice(firstLine - 1)
    .map((line) => line.replace(/\r$/, '').split(separator));
  return header.cells.slice(0, namedWidth(header)).map((_, position) => {
    const type = input[header.positions.indexOf(position)]?.type;
    if (type?.kind !== 'date' && type?.kind !== 'timestamp') return type;
    const plain = new RegExp(`^(?:${plainPattern(type.kind, 'dot')})?$`);
    return sample.every((cells) => plain.test(cells[position] ?? '')) ? type : { kind: 'local time' };
  });
}

/** A line that is not blank, and in which every cell is plainly spelled. */
function plainLine(types: CellType[], separator: string, mark: DecimalMark): string {
  const between = `\\x${separator.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const cells = types.map((type) => {
    if (!type) return `[^${between}\\r\\n]*`;
    const { kind } = type;
    if (kind === 'text') return `(?:[^${between}\\s][^${between}\\r\\n]*(?<!\\s))?`;
    return `(?:${kind === 'local time' ? LOCAL_TIME : plainPattern(kind, mark, true)})?`;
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
  const types = cellTypes(input, file, layout);
  // Only a typed column tells a repeated header from a row.
  const hasTyped = types.some((type) => type && type.kind !== 'text');
  if (file.hasQuotes || !hasTyped || !(mark === 'dot' ? /[,;\t|]/ : /[;\t|]/).test(separator)) return undefined;

  const sqlTypes = types.map((type) => (!type || type.kind === 'local time' ? 'varchar' : queryType(type)));
  const options = `${bodyOptions(layout)}, decimal_separator = '${mark === 'dot' ? '.' : ','}'`;
  const used = header.positions.flatMap((position) => (position === undefined ? [] : `c${position}`));
  let reading: Promise<boolean> | undefined;
  const read = (): void => {
    // Whatever went wrong, the next way of reading meets it again and explains it.
    reading ??= workspace
      .run(
        `CREATE OR REPLACE TEMP TABLE plain AS SELECT ${used.join(', ')} FROM ${readCsv(file.path, sqlTypes, options)}`,
      )
      .then(
        () => true,
        () => false,
      );
  };
  let lines: number | undefined;
  try {
    lines = await countPlainLines(file.path, start, plainLine(types, separator, mark), read);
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
  const values = input.flatMap(({ type }, index) => {
    const position = header.positions[index];
    const cell = position === undefined ? 'NULL' : `c${position}`;
    const [value, odd] = types[position ?? -1]?.kind === 'local time' ? ['NULL', cell] : [cell, 'NULL'];
    return [`${value}::${queryType(type)} AS value${index}`, `${odd}::varchar AS odd${index}`];
  });
  await workspace.run(`DROP TABLE IF EXISTS cells;
    CREATE TEMP VIEW cells AS SELECT ${values.join(', ')}, ${firstLine} + rowid AS line, false AS skipped,
      NULL::varchar AS damage, NULL::varchar AS damaged_text FROM plain`);
  return 'cells';
}
