import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import { sameKey } from '../../sql/keys.js';
import { allOf, exists, lines, unionAll, where, withSteps } from '../../sql/layout.js';
import { cast } from '../../sql/quote.js';
import type { Rollback } from '../../sql/rollback.js';
import { inBatch } from '../../sql/rows.js';
import { journalOf, targetOf } from '../../sql/schema.js';
import type { Statement } from '../../sql/statement.js';
import { earlierEntries } from './decide.js';
import { columnsOf, covers, IS_SIGHTING, START } from './journal.js';
import { numbered, timelineSteps } from './timeline.js';
import { writeVersions } from './write.js';

/** Where a run has no copies to restore, as none of format 1 has, its keys' versions are worked out anew without its rows. */
export function withdrawStatement(table: TablePlan, write: HistoryPlan, rollback: Rollback): Statement {
  const columns = columnsOf(table, write, rollback.retired);
  const { key, id, entity } = columns;
  const isTouched = (relation: string): string => exists('touched', ...sameKey(table, 'touched', relation));
  const highest = (column: string, mark: number): string =>
    `greatest(${mark}, (SELECT coalesce(max(${column}), 0) FROM ${targetOf(table)}),
  (SELECT coalesce(max(${column}), 0) FROM ${journalOf(table)}))`;
  const noText = cast('NULL', { kind: 'text' });
  const steps = {
    touched: lines(
      `SELECT DISTINCT ${key.join(', ')} FROM ${journalOf(table)}`,
      where(inBatch(rollback), 'row_outcome IS NULL'),
    ),
    remaining: lines(
      `SELECT * FROM ${journalOf(table)} AS journal`,
      where(IS_SIGHTING, `NOT ${inBatch(rollback)}`, isTouched('journal')),
    ),
    // A version goes with the first row that is left in it.
    anchors: lines(
      `SELECT stored.${id} AS _id, min(remaining.${START}) AS _anchor`,
      `FROM ${targetOf(table)} AS stored`,
      `JOIN remaining ON ${allOf([...sameKey(table, 'stored', 'remaining'), covers('stored', 'remaining')])}`,
      `GROUP BY stored.${id}`,
    ),
    entries: unionAll(
      earlierEntries(
        columns,
        {
          stored: lines(
            `FROM ${targetOf(table)} AS stored`,
            `LEFT JOIN anchors ON _id = stored.${id}`,
            where(isTouched('stored')),
          ),
          seen: 'FROM remaining AS seen',
        },
        { _at: '_anchor', _role: "'stored'", source_file: noText, file_id: noText },
      ),
    ),
    ...timelineSteps(table, columns, rollback.seal),
  };
  const marks = { version: highest(id, rollback.marks.version), entity: highest(entity, rollback.marks.entity) };
  return {
    ...writeVersions(table, columns, rollback, withSteps(steps, numbered(columns, 'timeline', marks))),
    purpose: 'work out the versions without a run',
  };
}
