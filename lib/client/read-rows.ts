import type { Cell, ResultColumn, ResultPage } from '../athena/athena.js';
import type { Services } from '../runtime/services.js';

export type Value = string | number | boolean | null | string[];

export interface Rows {
  columns: ResultColumn[];
  rows: Value[][];
}

const INTEGERS = ['tinyint', 'smallint', 'integer', 'bigint'];
const FLOATS = ['double', 'float', 'real'];

export const isNumeric = ({ type }: ResultColumn): boolean => [...INTEGERS, ...FLOATS, 'decimal'].includes(type);

const withMicroseconds = (time: string): string =>
  time.replace(
    /(:\d\d)(?:\.(\d{1,6})\d*)?$/,
    (_, second: string, fraction: string = '') => `${second}.${fraction.padEnd(6, '0')}`,
  );

/** Athena gives every value as text. Whatever a JavaScript number would distort stays text. */
export function readerFor({ type }: ResultColumn): (cell: Cell) => Value {
  const numberIf = (isExact: (number: number) => boolean) => (cell: Cell) =>
    cell !== null && isExact(Number(cell)) ? Number(cell) : cell;
  if (INTEGERS.includes(type)) return numberIf(Number.isSafeInteger);
  if (FLOATS.includes(type)) return numberIf(Number.isFinite);
  if (type === 'boolean') return (cell) => cell && cell === 'true';
  return type === 'timestamp' ? (cell) => cell && withMicroseconds(cell) : (cell) => cell;
}

export function typed({ columns, rows }: ResultPage): Rows {
  const readers = columns.map(readerFor);
  return { columns, rows: rows.map((row) => readers.map((read, index) => read(row[index] ?? null))) };
}

/** The result of a query, a page at a time. */
export async function* resultOf({ athena }: Services, sql: string): AsyncGenerator<Rows> {
  for await (const page of athena.pages(await athena.run(sql))) yield typed(page);
}

/** A name that a result has twice would otherwise lose a column. */
function distinctNames({ columns }: Rows): string[] {
  const names = columns.map(({ name }) => name);
  return names.map((name, index) => (names.indexOf(name) === index ? name : `${name}_${index + 1}`));
}

export function objectsOf(page: Rows): Record<string, Value>[] {
  const names = distinctNames(page);
  return page.rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index] ?? null])));
}
