import type { StoredColumn, TablePlan } from '../model/plan.js';
import { fails, leniently } from './evaluate.js';
import { anyOf, caseOf, clause, lines, where } from './layout.js';
import { identifier, literal } from './quote.js';
import { targetOf } from './schema.js';
import { inPieces, type Statement } from './statement.js';

export const refreshedColumns = (table: TablePlan): StoredColumn[] =>
  table.columns.filter(({ refresh }) => refresh !== undefined);

/** A column's value as of `now`, over the stored columns. A row that fails the expression keeps the value that it has. */
export const freshValue = ({ name, type, refresh }: StoredColumn, now: string): string =>
  refresh === undefined
    ? identifier(name)
    : caseOf([[fails(now, refresh, type), identifier(name)]], leniently(now)(refresh, type));

/** The name of the first column that cannot be refreshed in a stored row, or null. */
export const unrefreshable = (table: TablePlan, now: string): string =>
  caseOf(refreshedColumns(table).map(({ name, type, refresh = '' }) => [fails(now, refresh, type), literal(name)]));

export const isStale = (table: TablePlan, now: string): string =>
  `(${anyOf(refreshedColumns(table).map((column) => `${identifier(column.name)} IS DISTINCT FROM ${freshValue(column, now)}`))})`;

export function refreshStatement(table: TablePlan, now: string): Statement {
  const columns = refreshedColumns(table).map((column) => [column.name, freshValue(column, now)] as const);
  return inPieces(table, 'refresh the columns that depend on the date', (inPiece) =>
    lines(
      `UPDATE ${targetOf(table)}`,
      clause(
        'SET',
        columns.map(([name, value]) => `${identifier(name)} = ${value}`),
      ),
      where(isStale(table, now), inPiece(undefined, Object.fromEntries(columns))),
    ),
  );
}
