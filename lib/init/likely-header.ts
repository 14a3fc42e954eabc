import { parseTime } from '../intake/dates.js';
import { ReadError } from '../intake/read-error.js';
import { isBlank, type RawRow } from '../intake/rows.js';
import { bareText, isNullWord, isValueLike } from '../intake/spelling.js';

export interface Layout {
  /** Absent if the file has no header. */
  header?: RawRow;
  /** How many places its rows have. */
  width: number;
  /** Lines between the header and the first row of values, such as one of units. */
  asides: number[];
  /** No column has numbers or dates, so nothing shows that the header is one. */
  isUnsure: boolean;
}

const PREAMBLE_ROWS = 40;

const filled = ({ cells }: RawRow): string[] => cells.map((cell) => cell.trim()).filter(Boolean);
const isWord = (cell = ''): boolean => /\p{L}/u.test(cell) && !isValueLike(cell) && !isNullWord(cell.trim());

/** The count that most cells are in. A long row weighs more, since a preamble may have more lines than the table. */
function usual(counts: number[]): number {
  const weight = (count: number): number => counts.filter((other) => other === count).length * count * count;
  return [...new Set(counts)].sort((left, right) => weight(right) - weight(left) || right - left)[0] ?? 0;
}

/** A year, month or day, as a number. */
function periodOf(cell = ''): number | undefined {
  const text = bareText(cell.trim());
  if (/^(1[89]|20)\d\d$/.test(text)) return Number(text);
  if (/^(19|20)\d\d[-./]?(0[1-9]|1[0-2])$/.test(text)) return Number(text.replace(/\D/, ''));
  const { dmy, mdy } = parseTime(text);
  return (mdy ?? dmy) && Date.parse((mdy ?? dmy)?.day ?? '');
}

/** Whether the numbers of a row name columns: 0, 1, 2, or periods over columns that hold none. */
function namesColumns(row: RawRow, below: RawRow[]): boolean {
  const places = row.cells.flatMap((cell, place) => (isValueLike(cell) ? place : []));
  const counts = (other: RawRow): boolean =>
    other.cells.every((cell, place) => cell === String(place + Number(other.cells[0])));
  if (places.length > 2 && Number(row.cells[0]) <= 1 && counts(row)) return !below.some(counts);
  const periods = places.map((place) => periodOf(row.cells[place]));
  const holdsPeriods = (place: number): boolean =>
    below.filter(({ cells }) => periodOf(cells[place]) !== undefined).length * 2 > below.length;
  return below.length > 0 && new Set(periods).size > 1 && !periods.includes(undefined) && !places.some(holdsPeriods);
}

/** Whether a row has a code, such as `AB0012`, of the shape that nearly all rows have in that column. */
function hasCodesLike(row: RawRow, rows: RawRow[]): boolean {
  const shapeOf = (cell = ''): string => cell.replace(/\d/g, '0').replace(/\p{L}/gu, 'a');
  const isUsual = (cell: string, place: number): boolean =>
    rows.filter(({ cells }) => shapeOf(cells[place]) === shapeOf(cell)).length >= rows.length * 0.9;
  return rows.length > 2 && row.cells.some((cell, place) => /\d\d/.test(cell) && isUsual(cell, place));
}

/** The places that hold numbers or dates. */
function typedPlaces(wide: RawRow[], width: number): number[] {
  const values = (row: RawRow | undefined): number => row?.cells.filter(isValueLike).length ?? 0;
  // A short file may have more lines of header than rows.
  const isShort = wide.length <= 5 && values(wide.at(-1)) >= 3 && values(wide.at(-2)) === 0;
  const later = isShort || wide.length === 1 ? wide.slice(-1) : wide.slice(1).slice(-50);
  return Array.from({ length: width }, (_, place) => place).filter((place) => {
    const cells = later.map(({ cells }) => cells[place] ?? '');
    return cells.some(isValueLike) && cells.filter(isValueLike).length >= cells.filter(isWord).length;
  });
}

/** The first row of the table's values, and the rows of words above it. */
function startOfValues(wide: RawRow[], typed: number[]): { first?: RawRow; above: RawRow[] } {
  const inTyped = (row: RawRow, is: (cell: string) => boolean): number =>
    typed.filter((place) => is(row.cells[place] ?? '')).length;
  const hasValues = (row: RawRow): boolean =>
    inTyped(row, isValueLike) >= Math.max(inTyped(row, isWord), 1) &&
    !namesColumns(row, wide.slice(wide.indexOf(row) + 1));
  const wordy = wide
    .slice(0, PREAMBLE_ROWS)
    .filter((row) => filled(row).every(isWord) && inTyped(row, isWord) * 2 > typed.length);
  // A line of the preamble, such as a balance, may have values too. A much fuller row of names then follows.
  const isPreamble = (row: RawRow): boolean =>
    wordy.some((other) => other.line > row.line && filled(other).length > filled(row).length * 1.25);
  const first = wide.find((row) => hasValues(row) && !isPreamble(row));
  return { first, above: wide.filter((row) => row.line < (first?.line ?? 0) && !hasValues(row)) };
}

/** Of rows that touch, the first has the names and the next their units. A gap sets a title apart. */
function fullestOf(above: RawRow[], wide: RawRow[]): RawRow | undefined {
  const names = (row: RawRow): number => new Set(filled(row)).size;
  const best = above.filter((row) => names(row) >= Math.max(...above.map(names)) * 0.8);
  const last = best.at(-1)?.line ?? 0;
  const touching = best.filter(
    (row) => wide.filter(({ line }) => line > row.line && line <= last).length === last - row.line,
  );
  return touching.find((row) => names(row) === Math.max(...touching.map(names)));
}

/** Where all is text, the first full row is the header, unless it has the values or the codes of those below. */
function headerOfWords(row: RawRow, wide: RawRow[], width: number): RawRow | undefined {
  const repeats = row.cells.filter(
    (cell, place) => cell !== '' && wide.filter(({ cells }) => cells[place] === cell).length > 2,
  ).length;
  return (repeats * 2 >= width && repeats < width) || hasCodesLike(row, wide) ? undefined : row;
}

function guessHeader(rows: RawRow[], width: number): { header?: RawRow; first?: RawRow; isUnsure: boolean } {
  const sizes = rows.map((row) => filled(row).length).sort((left, right) => left - right);
  const full = Math.max(sizes[Math.floor(sizes.length * 0.75)] ?? 0, Math.min(usual(sizes), sizes.at(-2) ?? 0));
  const wide = rows.filter((row) => filled(row).length >= Math.max(Math.min(full, 2), full * 0.5));
  const typed = typedPlaces(wide, width);
  const { first, above } = startOfValues(wide, typed);
  if (!first) {
    const top = wide.find((row) => filled(row).length >= full * 0.8);
    return { header: top && headerOfWords(top, wide, width), isUnsure: wide.length > 1 };
  }
  // With many unnamed columns, the header is no wide row.
  const before = rows.find(
    ({ line, cells }) =>
      line === first.line - 1 && typed.some((place) => (place > 0 || width <= 2) && isWord(cells[place])),
  );
  return { header: fullestOf(above, wide) ?? before, first, isUnsure: false };
}

/** Finds the header of a table that nobody has declared. It is the fullest row of words above the first row of values. */
export function likelyLayout(top: RawRow[], given: number | false | undefined): Layout {
  const all = top.filter(({ cells }) => !isBlank(cells));
  if (all.length === 0) throw new ReadError('the file is empty: it has no header and no rows.');
  const body = all.filter(({ line }) => line > (given || 0));
  const hasCounts = all.some(({ text }) => text !== undefined);
  const count = usual(body.map(({ cells }) => cells.length));
  // A header may lack the separator that ends each row, or have one more.
  const rows = body.filter((row) => !hasCounts || (row.cells.length >= count - 1 && isBlank(row.cells.slice(count))));
  const width = hasCounts ? count : Math.max(0, ...rows.map(({ cells }) => cells.findLastIndex(Boolean) + 1));
  const { header, first, isUnsure } =
    given === undefined
      ? guessHeader(rows, width)
      : { header: all.find(({ line }) => line === given), isUnsure: false };
  if (given && !header) throw new ReadError(`line ${given} was to be the header, but there is nothing on it.`);
  return {
    header,
    width: Math.max(width, header?.cells.length ?? 0),
    asides: rows.map(({ line }) => line).filter((line) => line > (header?.line ?? 0) && line < (first?.line ?? 0)),
    isUnsure,
  };
}
