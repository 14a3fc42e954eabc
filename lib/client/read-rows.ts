import type { Cell, ResultColumn, ResultPage } from '../athena/athena.js';
import type { Services } from '../runtime/services.js';
import { readingStatement } from './reading-statement.js';

export type Value = string | number | boolean | null | string[];

export interface Rows {
  columns: ResultColumn[];
  rows: Value[][];
}

const INTEGERS = ['tinyint', 'smallint', 'integer', 'bigint'];
const FLOATS = ['double', 'float', 'real'];

export const isNumeric = ({ type }: ResultColumn): boolean => [...INTEGERS, ...FLOATS, 'decimal'].includes(type);

/** Athena gives every value as text. Whatever a JavaScript number would distort stays text. */
function valueOf(cell: Cell, { type }: ResultColumn): Value {
  if (cell === null) return null;
  if (INTEGERS.includes(type)) return Number.isSafeInteger(Number(cell)) ? Number(cell) : cell;
  if (FLOATS.includes(type)) return Number.isFinite(Number(cell)) ? Number(cell) : cell;
  if (type === 'boolean') return cell === 'true';
  if (type === 'timestamp')
    return cell.replace(
      /(:\d\d)(?:\.(\d{1,6})\d*)?$/,
      (_, second: string, fraction: string = '') => `${second}.${fraction.padEnd(6, '0')}`,
    );
  return cell;
}

export const typed = ({ columns, rows }: ResultPage): Rows => ({
  columns,
  rows: rows.map((row) => columns.map((column, index) => valueOf(row[index] ?? null, column))),
});

/** The result of a query, a page at a time. */
export async function* resultOf({ athena }: Services, sql: string): AsyncGenerator<Rows> {
  for await (const page of athena.pages(await athena.run(sql))) yield typed(page);
}

/** The same for one that names pipelines, and has nothing in it that needs translating. */
export async function* queryRows(services: Services, sql: string): AsyncGenerator<Rows> {
  yield* resultOf(services, readingStatement(sql, services.plan));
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
