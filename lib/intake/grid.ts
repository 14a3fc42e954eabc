import type { InputColumn } from '../model/plan.js';
import type { SavedFile } from './format.js';
import { findHeader, noHeader, type Header } from './header.js';
import { HEADER_SEARCH_ROWS } from './limits.js';
import { textOf } from './other-tables.js';
import { isBlank, rowsUnder, usualWidth, type RawRow } from './rows.js';
import type { SplitRow } from './spool.js';

/** The rows that are looked at before any is read: as far as the header may be, and some below it. */
export async function topOf(rows: AsyncIterable<RawRow>, { options: { header } }: SavedFile): Promise<RawRow[]> {
  const top: RawRow[] = [];
  for await (const row of rows) if (top.push(row) >= HEADER_SEARCH_ROWS + (header || 0)) break;
  return top;
}

export const headerRows = (top: RawRow[], { options: { header } }: SavedFile): string[][] =>
  top.filter(({ line }) => line === (header || line)).map(({ cells }) => cells);

/** A row that goes on past the table's columns is given with none. */
export function rowsWithoutHeader(top: RawRow[], input: InputColumn[]): (string | undefined)[][] {
  const { positions, width } = noHeader(input);
  return top
    .filter(({ cells }) => !isBlank(cells))
    .map(({ cells, text }) =>
      isBlank(cells.slice(width))
        ? positions.map((position) => cells[position ?? -1] ?? (text === undefined ? '' : undefined))
        : [],
    );
}

/** Finds the header among rows that come split into cells, as a sheet's do, and lines up those below it. */
export async function splitGrid(
  { options: { header: given, footer = 0 }, remarks }: SavedFile,
  input: InputColumn[],
  top: RawRow[],
  all: AsyncIterable<RawRow>,
): Promise<{ header: Header; headerLine: number; rows: AsyncIterable<SplitRow> }> {
  const { header, row } =
    given === false ? { header: noHeader(input, usualWidth(top)) } : await findHeader(top, input, given);
  const headerLine = row?.line ?? 0;
  const passOver = (where: string, rows: RawRow[]): void =>
    remarks.passOverRows(
      where,
      rows.filter(({ cells }) => !isBlank(cells)).map((row) => ({ line: row.line, text: textOf(row) })),
    );
  passOver(
    'above the header',
    top.filter(({ line }) => line < headerLine),
  );
  remarks.ignore(header.ignored);

  async function* body(): AsyncGenerator<RawRow> {
    const held: RawRow[] = [];
    for await (const row of all) {
      if (row.line > headerLine && (footer === 0 || !isBlank(row.cells)) && held.push(row) > footer)
        yield held.shift() as RawRow;
    }
    passOver('of the footer', held);
  }
  return { header, headerLine, rows: rowsUnder(header, input, body(), remarks) };
}
