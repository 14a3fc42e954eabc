import type { InputColumn } from '../../model/plan.js';
import type { Reader, SavedFile, Split } from '../format.js';
import { findHeader, headerFit, headingOf, type Header } from '../header.js';
import { HEADER_SEARCH_ROWS } from '../limits.js';
import { damaged, quoted, ReadError } from '../read-error.js';
import { rowsUnder, type RawRow } from '../rows.js';
import { spoolRows, type SplitRow } from '../spool.js';
import { Archive } from './archive.js';
import { withDateRestored } from './numbers.js';
import { SharedStrings } from './shared-strings.js';
import { NOT_CALCULATED, Workbook, type Sheet } from './workbook.js';

/** A sheet and its first rows. */
type Top = Sheet & { rows: RawRow[] };

const blamingFile = (error: unknown): never => {
  throw damaged('xlsx workbook', error);
};

async function openWorkbook({ workspace, path, options }: SavedFile): Promise<{ workbook: Workbook; tops: Top[] }> {
  const archive = workspace.keep(await Archive.open(path));
  const workbook = new Workbook(archive, workspace.keep(new SharedStrings(workspace.path('strings'))));
  await workbook.prepare();
  const sheets = workbook.sheets.filter(({ name }) => name.toLowerCase() === (options.sheet ?? name).toLowerCase());
  if (sheets.length === 0) {
    throw new ReadError(
      `the workbook has no sheet ${quoted(options.sheet ?? '')}. It has ${workbook.sheets.map(({ name }) => quoted(name)).join(', ') || 'none'}.`,
    );
  }
  const tops: Top[] = sheets.map((sheet) => ({ ...sheet, rows: [] }));
  for (const top of tops)
    for await (const row of workbook.rows(top)) if (top.rows.push(row) === HEADER_SEARCH_ROWS) break;
  return { workbook, tops };
}

function forColumn(cell: string, kind: string | undefined, { from1904 }: Workbook): string {
  if (kind === 'date' || kind === 'timestamp') return withDateRestored(cell, from1904);
  // The space keeps a number that was saved as text from passing as plain, so that its decimal mark is looked into.
  return kind !== 'text' && /^-?\d+[.,]/.test(cell) ? ` ${cell}` : cell;
}

async function* sheetRows(
  workbook: Workbook,
  sheet: Sheet,
  header: Header,
  headerLine: number,
  input: InputColumn[],
): AsyncGenerator<SplitRow> {
  async function* below(): AsyncGenerator<RawRow> {
    for await (const row of workbook.rows(sheet)) if (row.line > headerLine) yield row;
  }
  for await (const row of rowsUnder(header, input, below())) {
    const { cells = [] } = row;
    const column = cells.indexOf(NOT_CALCULATED);
    if (column >= 0) {
      throw new ReadError(
        `line ${row.line}, column ${headingOf(header, input, column)}: a formula was saved without its result. Open the workbook in a spreadsheet program and save it.`,
      );
    }
    yield {
      line: row.line,
      cells: cells.map((cell, index) => cell && forColumn(cell, input[index]?.type.kind, workbook)),
    };
  }
}

async function split({ workspace }: SavedFile, workbook: Workbook, tops: Top[], input: InputColumn[]): Promise<Split> {
  const fits = tops.map((top) => ({ top, rows: top.rows.map(({ cells }) => headerFit(cells, input)) }));
  const fitting = fits.filter(({ rows }) => rows.some(({ missing }) => missing.length === 0));
  const score = ({ rows }: (typeof fits)[number]): number => Math.max(-1, ...rows.map(({ found }) => found));
  const { top } = (fitting[0] ??
    fits.toSorted((left, right) => score(right) - score(left))[0]) as (typeof fits)[number];
  const { header, row } = await findHeader(top.rows, input);
  return {
    header,
    reading: { format: 'xlsx', sheet: top.name.slice(0, 100) },
    likelyMark: undefined,
    warnings: fitting
      .slice(1, 20)
      .map((other) => `The sheet ${quoted(other.top.name)} fits too, but only ${quoted(top.name)} was read.`),
    fill: await spoolRows(workspace, input, sheetRows(workbook, top, header, row.line, input)),
  };
}

export async function xlsxReader(file: SavedFile): Promise<Reader> {
  const { workbook, tops } = await openWorkbook(file).catch(blamingFile);
  return {
    async *headers() {
      yield* tops.flatMap(({ rows }) => rows.map(({ cells }) => cells));
    },
    split: (input) => split(file, workbook, tops, input).catch(blamingFile),
  };
}
