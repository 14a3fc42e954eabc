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

/** Finds the header of a table that nobody has declared. It is the fullest row of words above the first row of values. */
export function likelyLayout(top: RawRow[], given: number | false | undefined): Layout {
  const all = top.filter(({ cells }) => !isBlank(cells));
  const body = all.filter(({ line }) => line > (given || 0));
  const hasCounts = all.some(({ text }) => text !== undefined);
  const count = usual(body.map(({ cells }) => cells.length));
  // A header may lack the separator that ends each row, or have one more.
  const rows = body.filter((row) => !hasCounts || (row.cells.length >= count - 1 && isBlank(row.cells.slice(count))));
  const width = hasCounts ? count : Math.max(0, ...rows.map(({ cells }) => cells.findLastIndex(Boolean) + 1));
  const layout = (header: RawRow | undefined, asides: RawRow[] = [], isUnsure = false): Layout => ({
    header,
    width: Math.max(width, header?.cells.length ?? 0),
    asides: asides.filter(({ line }) => line > (header?.line ?? 0)).map(({ line }) => line),
    isUnsure,
  });
  if (all.length === 0) throw new ReadError('the file is empty: it has no header and no rows.');
  if (given !== undefined) {
    const header = all.find(({ line }) => line === given);
    if (given && !header) throw new ReadError(`line ${given} was to be the header, but there is nothing on it.`);
    return layout(header);
  }

  const sizes = rows.map((row) => filled(row).length).sort((left, right) => left - right);
  const full = Math.max(sizes[Math.floor(sizes.length * 0.75)] ?? 0, Math.min(usual(sizes), sizes.at(-2) ?? 0));
  const wide = rows.filter((row) => filled(row).length >= Math.max(Math.min(full, 2), full * 0.5));
  const later = wide.length > 1 ? wide.slice(1) : wide;
  const typed = Array.from({ length: width }, (_, place) => place).filter((place) => {
    const cells = later.slice(-50).map(({ cells }) => cells[place] ?? '');
    return cells.some(isValueLike) && cells.filter(isValueLike).length >= cells.filter(isWord).length;
  });
  const isData = (row: RawRow, index: number): boolean => {
    const cells = typed.map((place) => row.cells[place] ?? '');
    const values = cells.filter(isValueLike).length;
    return values > 0 && values >= cells.filter(isWord).length && !namesColumns(row, wide.slice(index + 1));
  };
  // A line of the preamble, such as a balance, may have values too.
  const fullestName = Math.max(
    0,
    ...wide
      .slice(0, 40)
      .filter((row) => filled(row).every(isWord))
      .map((row) => filled(row).length),
  );
  const start = wide.findIndex(
    (row, index) =>
      isData(row, index) &&
      !wide
        .slice(index + 1, 40)
        .some(
          (other, offset) =>
            filled(other).length === fullestName &&
            fullestName > filled(row).length * 1.25 &&
            !isData(other, index + 1 + offset) &&
            filled(other).every(isWord) &&
            typed.filter((place) => isWord(other.cells[place])).length * 2 > typed.length,
        ),
  );

  if (start < 0) {
    const header = wide.find((row) => filled(row).length >= full * 0.8) ?? all[0];
    const repeats =
      header?.cells.filter((cell, place) => cell !== '' && wide.filter(({ cells }) => cells[place] === cell).length > 2)
        .length ?? 0;
    const isRow = (repeats * 2 >= width && repeats < width) || (header !== undefined && hasCodesLike(header, wide));
    return layout(isRow ? undefined : header, [], wide.length > 1);
  }
  const first = wide[start] as RawRow;
  const above = wide.slice(0, start).filter((row, index) => !isData(row, index));
  const names = (row: RawRow): number => new Set(filled(row)).size;
  const most = Math.max(...above.map(names));
  const best = above.filter((row) => names(row) >= most * 0.8);
  // Of rows that touch, the first has the names and the next their units; a gap sets a title apart.
  const touching = best.filter((row) =>
    best.every(
      (other) =>
        other.line <= row.line ||
        wide.filter(({ line }) => line > row.line && line <= other.line).length === other.line - row.line,
    ),
  );
  const header = touching.find((row) => names(row) === Math.max(...touching.map(names)));
  if (header)
    return layout(
      header,
      rows.filter(({ line }) => line < first.line),
    );

  // With many unnamed columns, the header is no wide row.
  const before = rows.findLast(({ line }) => line < first.line);
  const isNamed =
    before?.line === first.line - 1 && typed.some((place) => (place > 0 || width <= 2) && isWord(before.cells[place]));
  return isNamed
    ? layout(before)
    : layout(
        undefined,
        rows.filter(({ line }) => line < first.line),
      );
}
