import type { ColumnType } from '../model/column.js';
import { isRandom } from '../model/expression.js';
import { cast, expression } from './quote.js';

/** Turns a declared expression into SQL, of `type` if one is given. */
export type Evaluate = (sql: string, type?: ColumnType) => string;

/** A value that an expression cannot take fails the statement. */
export const strictly =
  (now: string): Evaluate =>
  (sql, type) =>
    type ? cast(expression(sql, now), type) : expression(sql, now);

/** Such a value gives null. DuckDB refuses a random one within TRY. */
export const leniently =
  (now: string): Evaluate =>
  (sql, type) =>
    isRandom(sql) ? strictly(now)(sql, type) : `TRY(${strictly(now)(sql, type)})`;

/** The condition that an expression cannot take a row's values. */
export const fails = (now: string, sql: string, type?: ColumnType): string =>
  isRandom(sql) ? 'false' : `TRY((${strictly(now)(sql, type)}) IS NULL) IS NULL`;
