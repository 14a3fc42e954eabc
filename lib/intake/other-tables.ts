import { headerKey } from '../model/names.js';
import type { Header } from './header.js';
import { quoted } from './read-error.js';
import type { Remarks } from './remarks.js';
import type { RawRow } from './rows.js';
import { bareText, isNullWord, isValueLike } from './spelling.js';

const filled = ({ cells }: RawRow): string[] => cells.map((cell) => cell.trim()).filter(Boolean);

export const textOf = (row: RawRow): string => row.text ?? filled(row).map(bareText).join(', ');

/**
 * Tells the lines of another table below the one that is read. In doubt a line stays a row, since a row that does not
 * fit is kept in the quarantine, and a line that is passed over is not.
 */
export class OtherTables {
  private last?: RawRow;
  private isAfterBlank = false;
  /** A line since the last blank one that is too short for a row. */
  private title?: RawRow;
  private hasToldOfTitle = false;
  /** `cells` is set if the table is known by their number, and so ends where that does. */
  private open?: { top: RawRow; cells?: number; last: number; count: number };

  constructor(private readonly remarks: Remarks) {}

  noteBlank(): void {
    this.isAfterBlank = true;
  }

  takes(row: RawRow, next: RawRow | undefined, header: Header): boolean {
    if (this.open && row.cells.length !== (this.open.cells ?? row.cells.length)) this.close();
    // A sheet leaves its blank rows out.
    if (row.text === undefined && this.last && row.line > this.last.line + 1) this.isAfterBlank = true;
    if (!this.open && this.isAfterBlank && next) this.open = this.startedBy(row, next, header);
    if (this.open) {
      this.open.last = row.line;
      this.open.count++;
      return true;
    }
    // A title may stand between the blank line and the next header.
    if (
      row.cells.some((cell, index) => index > 0 && cell !== '') &&
      (row.text === undefined || row.cells.length >= header.least)
    )
      [this.last, this.isAfterBlank, this.title] = [row, false, undefined];
    else if (this.isAfterBlank) this.title = row;
    return false;
  }

  /**
   * Whether a row that names the table's columns goes on with that table. Under a title of its own it may not: then it
   * starts another table if its names differ, and is told of if they do not.
   */
  goesOnAt(row: RawRow, { cells }: Header): boolean {
    const { title, open } = this;
    const [names, known] = [row.cells, cells].map((all) => all.map(headerKey).filter(Boolean).sort().join());
    if (names !== known && (open || title)) {
      this.open = { ...(open ?? { top: row, count: 0 }), last: row.line, cells: undefined };
      this.open.count++;
      return false;
    }
    this.close();
    if (title && !this.hasToldOfTitle)
      this.remarks.say(
        `The header comes again on line ${row.line}, under ${quoted(textOf(title).trim())}. The rows below were read as part of the same table. If they are not, split the file.`,
      );
    this.hasToldOfTitle ||= title !== undefined;
    this.title = undefined;
    return true;
  }

  close(): void {
    if (!this.open) return;
    const { top, last, count } = this.open;
    this.remarks.passOver('of another table', { first: top.line, last, count }, textOf(top));
    this.open = undefined;
  }

  private startedBy(row: RawRow, next: RawRow, header: Header): OtherTables['open'] {
    const [names, { last }] = [filled(row), this];
    const isWordy = names.every((name) => /\p{L}/u.test(name) && !isValueLike(name) && !isNullWord(name));
    if (!last || names.length < 2 || !isWordy || new Set(names).size < names.length) return undefined;
    const table = { top: row, last: row.line, count: 0 };
    const { length } = row.cells;
    if (row.text !== undefined && (length < header.least || filled(row).length > header.width))
      return next.cells.length === length ? { ...table, cells: length } : undefined;
    const known = new Set(header.cells.map(headerKey).filter(Boolean));
    const wordsForValues = row.cells.filter(
      (cell, index) => cell.trim() !== '' && isValueLike(last.cells[index] ?? ''),
    );
    const isNamedAlike = names.some((name) => known.has(headerKey(name)));
    // One bad row is followed by rows like those before it.
    const goesOn = last.cells.every(
      (cell, index) => cell === '' || !next.cells[index] || isValueLike(cell) === isValueLike(next.cells[index] ?? ''),
    );
    return (isNamedAlike ? wordsForValues.length > 0 : wordsForValues.length > 1 && !goesOn) ? table : undefined;
  }
}
