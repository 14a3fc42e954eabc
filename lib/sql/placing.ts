import { isColumn } from '../model/expression.js';
import { overRead } from '../model/inline.js';
import { keyOf, type TablePlan } from '../model/plan.js';
import { leniently } from './evaluate.js';
import { lines, select, shaped } from './layout.js';
import { identifier } from './quote.js';
import { quotedNames } from './schema.js';

/** A stored column that places a row, from the row as it was read. What cannot be computed is null. */
export function placingValue(table: TablePlan, now: string, name: string): string {
  const { source = name, inlined } = table.columns.find((column) => column.name === name) ?? {};
  const value = overRead(table, inlined ?? identifier(source));
  return isColumn(value) ? value : leniently(now)(value);
}

/** For `shaped`: those columns, by their stored names. */
export const placingValues = (table: TablePlan, now: string, columns: { name: string }[]): Record<string, string> =>
  Object.fromEntries(columns.map(({ name }) => [identifier(name), placingValue(table, now, name)]));

/** The key and `file_id` of some rows as they were read. `from` may go on with a WHERE clause. */
export function keysIn(table: TablePlan, now: string, from: string): string {
  const key = keyOf(table);
  return lines(select([...shaped(quotedNames(key), placingValues(table, now, key)), 'file_id']), `FROM ${from}`);
}
