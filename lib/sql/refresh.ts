import type { StoredColumn, TablePlan } from '../model/plan.js';
import type { Statement } from './job.js';
import { anyOf, clause, lines } from './layout.js';
import { cast, expression, identifier } from './quote.js';
import { targetOf } from './schema.js';

/** A column's value as of `now`, over the stored columns. */
export const freshValue = ({ name, type, refresh }: StoredColumn, now: string): string =>
  refresh === undefined ? identifier(name) : cast(expression(refresh, now), type);

export const refreshedColumns = (table: TablePlan): StoredColumn[] =>
  table.columns.filter(({ refresh }) => refresh !== undefined);

export const isStale = (table: TablePlan, now: string): string =>
  anyOf(
    refreshedColumns(table).map((column) => `${identifier(column.name)} IS DISTINCT FROM ${freshValue(column, now)}`),
  );

export function refreshStatement(table: TablePlan, now: string): Statement {
  const changes = refreshedColumns(table).map((column) => `${identifier(column.name)} = ${freshValue(column, now)}`);
  return {
    purpose: 'refresh the columns that depend on the date',
    sql: lines(`UPDATE ${targetOf(table)}`, clause('SET', changes), `WHERE ${isStale(table, now)}`),
  };
}
