import { keyOf, type MergePlan, type TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { sameKey, withinBounds } from '../../sql/keys.js';
import { allOf, bracketed, lines, select, where } from '../../sql/layout.js';
import { OPEN } from '../../sql/quarantine.js';
import { identifier } from '../../sql/quote.js';
import { inBatch } from '../../sql/rows.js';
import { quarantineOf } from '../../sql/schema.js';

/** Open rows of earlier runs that a valid row of a later file has made obsolete. */
export function superseded(table: TablePlan, { latest }: MergePlan, job: Job): string {
  const order = table.columns.find(({ name }) => name === latest)?.source;
  const key = keyOf(table).map(({ source }) => identifier(source));
  const newer = lines(
    select([...key, order && `${identifier(order)} AS _latest`, 'file_id']),
    'FROM judged',
    "WHERE row_status = 'valid' AND NOT _retried",
  );
  return lines(
    "SELECT waiting.file_id, waiting.source_line, 'superseded' AS _how",
    `FROM ${bracketed(newer)} AS newer`,
    `JOIN ${quarantineOf(table)} AS waiting ON ${allOf(sameKey(table, 'waiting', 'newer', 'source'))}`,
    where(
      `waiting.${OPEN}`,
      `NOT ${inBatch(job, 'waiting')}`,
      'newer.file_id > waiting.file_id',
      ...withinBounds(table, job, 'waiting', 'source'),
      // A null that stands for an unreadable value is not a null key.
      ...keyOf(table)
        .filter(({ nullable }) => nullable)
        .map(({ source }) => `(waiting.${identifier(source)} IS NOT NULL OR waiting.row_unreadable IS NULL)`),
      order && `(waiting.${identifier(order)} IS NULL OR newer._latest >= waiting.${identifier(order)})`,
    ),
  );
}
