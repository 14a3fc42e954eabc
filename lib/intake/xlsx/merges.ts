import type { RawRow } from '../rows.js';

/** The first column of a range of merged cells that is more than one row high. */
export interface Merge {
  column: number;
  first: number;
  last: number;
}

const MERGE = /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']/g;
const LONGEST_TAG = 100;

export function columnOf(reference: string): number {
  const letters = /^[A-Z]{1,3}(?=\d*$)/i.exec(reference)?.[0];
  if (letters === undefined) throw new Error(`it has a cell at ${reference.slice(0, 20)}`);
  return [...letters].reduce((sum, letter) => sum * 26 + parseInt(letter, 36) - 9, 0) - 1;
}

/** A sheet lists them after its rows, so they take a pass of their own, without parsing. In the order of their first rows. */
export async function mergesIn(sheet: AsyncIterable<Buffer>): Promise<Merge[]> {
  const merges: Merge[] = [];
  let rest = '';
  for await (const chunk of sheet) {
    const text = rest + chunk.toString('latin1');
    let end = text.length - LONGEST_TAG;
    for (const { 0: tag, 1: letters = '', 2: first, 3: last, index } of text.includes('mergeCell')
      ? text.matchAll(MERGE)
      : []) {
      if (Number(last) > Number(first))
        merges.push({ column: columnOf(letters), first: Number(first), last: Number(last) });
      end = Math.max(end, index + tag.length);
    }
    rest = text.slice(Math.max(end, 0));
  }
  return merges.sort((left, right) => left.first - right.first);
}

/**
 * Gives each row of a merged range its value. Across columns it stands once, or a title would pass for a header. A row
 * that has nothing of its own stays blank, or a record that is two rows high would count twice.
 */
export async function* withMerges(
  rows: AsyncIterable<RawRow>,
  merges: Merge[],
  onFill: (line: number) => void,
): AsyncGenerator<RawRow> {
  const open = new Map<number, { last: number; value: string }>();
  let next = 0;
  for await (const row of rows) {
    const { line, cells } = row;
    const hasOwn = cells.some((cell) => cell !== '');
    for (const [column, { last, value }] of open) {
      if (line > last) open.delete(column);
      else if (hasOwn && !cells[column]) {
        while (cells.length < column) cells.push('');
        cells[column] = value;
        onFill(line);
      }
    }
    for (let merge; (merge = merges[next]) && merge.first <= line; next++) {
      const value = cells[merge.column];
      if (merge.first === line && value) open.set(merge.column, { last: merge.last, value });
    }
    yield row;
  }
}
