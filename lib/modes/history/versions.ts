import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import { allOf, lines, present, where } from '../../sql/layout.js';
import { identifier, timestampLiteral } from '../../sql/quote.js';
import { journalOf, targetOf } from '../../sql/schema.js';
import type { Versions } from '../mode.js';
import { columnsOf, covers, START } from './journal.js';
import { needsRework } from './undo.js';

export function versionsOf(table: TablePlan, write: HistoryPlan): Versions {
  const { id, entity, tracked } = columnsOf(table, write, []);
  const greatest = (column: string, tableName: string, otherwise: string): string =>
    `(SELECT coalesce(max(${column}), ${otherwise}) FROM ${tableName})`;
  // Format 1 noted in each line the highest numbers that had been given out by then.
  const highest = (column: string): string =>
    `greatest(${greatest(column, targetOf(table), '0')}, ${greatest(column, journalOf(table), '0')})`;
  const never = timestampLiteral('0001-01-01T00:00:00.000000');
  const undated = write.startsAt.map((name) => `${identifier(name)} IS NULL`);
  return {
    idColumn: id,
    heirs: lines(
      `SELECT gone.${id} AS _gone, heir.${id} AS _heir`,
      `FROM ${targetOf(table)} AS heir`,
      `JOIN ${journalOf(table)} AS gone ON ${allOf([`heir.${entity} = gone.${entity}`, covers('heir', 'gone')])}`,
      "WHERE gone.row_outcome = 'dissolved'",
    ),
    needsRework: (run) => needsRework(table, run),
    tracking: Object.fromEntries(table.columns.map(({ name }) => [name, tracked.includes(identifier(name))])),
    datedBy: write.startsAt,
    measures: {
      version: highest(id),
      entity: highest(entity),
      newestArrival: greatest(START, present([journalOf(table), where(...undated)]).join(' '), never),
      newestStart: greatest(START, journalOf(table), never),
    },
  };
}
