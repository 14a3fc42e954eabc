import { headerKey } from '../model/names.js';
import type { InputColumn } from '../model/plan.js';
import { headerFit, headerNames, matchHeader, type Header } from './header.js';
import type { SplitRow } from './spool.js';

/** Old DOS programs end a file with Ctrl-Z. */
export const isBlank = (cells: string[]): boolean => cells.every((cell) => cell.trim() === '' || cell === '\x1a');

/** The header's cells, up to its last name. */
export const namedWidth = ({ cells }: Header): number => cells.findLastIndex((cell) => cell.trim() !== '') + 1;

export interface RawRow {
  line: number;
  cells: string[];
  /** The row as it was written. A sheet's rows have none, and cannot have too few or too many cells. */
  text?: string;
}

/** Lines records up under their header. Blank rows are passed over, and a repeat of the header may reorder the columns. */
export async function* rowsUnder(
  first: Header,
  input: InputColumn[],
  records: AsyncIterable<RawRow>,
  maxCells = Infinity,
): AsyncGenerator<SplitRow> {
  let [header, width] = [first, namedWidth(first)];
  const names = new Set(headerNames(first, input));
  const probe = first.positions.find((position) => position !== undefined) ?? 0;
  const mayBeName = (cell = ''): boolean => /\p{L}/u.test(cell) && names.has(headerKey(cell));

  for await (const { line, cells, text } of records) {
    if (isBlank(cells)) continue;
    if ((mayBeName(cells[probe]) || mayBeName(cells[probe + 1])) && headerFit(cells, input).missing.length === 0) {
      header = matchHeader(cells, input, `line ${line}`);
      width = namedWidth(header);
    } else if (
      text === undefined ||
      (cells.length >= width && cells.length <= Math.max(maxCells, header.cells.length) && isBlank(cells.slice(width)))
    ) {
      yield { line, cells: header.positions.map((position) => (position === undefined ? undefined : cells[position])) };
    } else {
      yield {
        line,
        text,
        // So that a snapshot is not taken to lack the row's key.
        cells: header.positions.map((position, index) => (input[index]?.tellsKey ? cells[position ?? -1] : undefined)),
        damage: `the row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but the header has ${width}`,
      };
    }
  }
}
