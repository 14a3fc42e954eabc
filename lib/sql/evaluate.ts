import type { ColumnType } from '../model/column.js';
import { functionsIn } from '../model/expression.js';
import { cast, expression } from './quote.js';

/** Turns a declared expression into SQL, of `type` if one is given. */
export type Evaluate = (sql: string, type?: ColumnType) => string;

/** A value that an expression cannot take fails the statement. */
export const strictly =
  (now: string): Evaluate =>
  (sql, type) =>
    type ? cast(expression(sql, now), type) : expression(sql, now);

/** DuckDB refuses these within TRY. */
const isVolatile = (sql: string): boolean => functionsIn(sql).some((name) => ['uuid', 'random', 'rand'].includes(name));

/** Such a value gives null. */
export const leniently =
  (now: string): Evaluate =>
  (sql, type) =>
    isVolatile(sql) ? strictly(now)(sql, type) : `TRY(${strictly(now)(sql, type)})`;

/** The condition that an expression cannot take a row's values. */
export const fails = (now: string, sql: string, type?: ColumnType): string =>
  isVolatile(sql) ? 'false' : `TRY((${strictly(now)(sql, type)}) IS NULL) IS NULL`;
