import { keyOf, positionOf, type TablePlan } from '../model/plan.js';
import { exists, lines, where, type Part } from './layout.js';
import { identifier, literal } from './quote.js';
import { journalOf, quarantineOf, storedName } from './schema.js';
import type { Statement } from './statement.js';

// `before` sorts among run ids. What goes is what only an undo or a reader would have looked at.

/** Rows that were closed by then. */
export function pruneQuarantine(table: TablePlan, before: string): Statement[] {
  const { write } = table;
  // A snapshot says nothing of a key that it had in the quarantine, and a group ranks by all its lines, for good.
  if ((table.snapshot && keyOf(table).length > 0) || (write.mode === 'merge' && write.position && write.latest))
    return [];
  const own = identifier(`${storedName(table)}_quarantine`);
  // A rebuild finds what was mended by holding a resent row against its origin.
  const isMended = exists(
    `${quarantineOf(table)} AS mend`,
    'mend._resent_in IS NOT NULL',
    ...['file_id', 'source_line'].map((name) => `mend.${name} = ${own}.${name}`),
  );
  const sql = lines(
    `DELETE FROM ${quarantineOf(table)}`,
    where(
      `resolved_batch_id < ${literal(before)}`,
      `batch_id < ${literal(before)}`,
      positionOf(table) !== undefined && "row_resolution <> 'ignored'",
      `NOT ${isMended}`,
    ),
  );
  return [{ purpose: 'delete the closed rows that are past their retention', sql }];
}

export const pruneJournal = (table: TablePlan, before: string, ...conditions: Part[]): Statement => ({
  purpose: 'delete the lines of the journal that are past their retention',
  sql: lines(`DELETE FROM ${journalOf(table)}`, where(`batch_id < ${literal(before)}`, ...conditions)),
});
