import { keyOf, type TablePlan } from '../model/plan.js';
import type { Job, Statement } from './job.js';
import { sameKey, withinBounds } from './keys.js';
import {
  allOf,
  bracketed,
  insertFromIncoming,
  lines,
  mergeInto,
  select,
  unionAll,
  updateFromIncoming,
  where,
  withSteps,
} from './layout.js';
import { identifier, literal } from './quote.js';
import { asRead, batchStamp, inBatch, judgedSteps, ORIGIN } from './rows.js';
import { reasonsOf } from './rules.js';
import { arrivingColumns, provenanceNames, quarantineOf, quotedNames } from './schema.js';

const OPEN = 'row_resolution IS NULL';

/** Files each rejected or held row, and marks the quarantined rows that can now load as released by this run. */
export function quarantineStatement(table: TablePlan, job: Job): Statement {
  const columns = arrivingColumns(table);
  const retried = allOf([OPEN, job.retry === 'held' && "row_status = 'held'", `NOT ${inBatch(job)}`]);
  const values = columns.map(({ name }) => {
    const source = asRead(table, name);
    return source === identifier(name) ? source : `${source} AS ${identifier(name)}`;
  });
  const troubled = lines(
    select([
      ...values,
      'row_unreadable',
      'row_origin',
      ...ORIGIN,
      'row_status',
      `${reasonsOf(table, job)} AS row_reasons`,
    ]),
    'FROM judged',
    "WHERE row_status <> 'valid' OR _retried",
  );
  const closed = unionAll([
    job.closesOpenRows && table.write.mode === 'merge' && superseded(table, job),
    job.resends &&
      "SELECT _origin_file AS file_id, _origin_line AS source_line, 'resent' AS _how\nFROM claims\nWHERE _origin_file IS NOT NULL AND NOT _is_spent",
  ]);
  const closing = closed !== '';
  const source = withSteps(
    {
      ...judgedSteps(table, job, retried),
      troubled,
      closed:
        closing &&
        lines(
          'SELECT file_id, source_line, min(_how) AS _how',
          `FROM ${bracketed(closed)} AS closings`,
          'GROUP BY file_id, source_line',
        ),
    },
    lines(
      select(['*', ...batchStamp(job)]),
      'FROM troubled',
      closing && 'FULL JOIN closed USING (file_id, source_line)',
      // DuckDB updates rows many times faster in the order that it keeps them. Athena passes over this.
      closing && 'ORDER BY file_id, source_line',
    ),
  );
  const resolve = (how: string): string =>
    `UPDATE SET row_resolution = ${how}, resolved_batch_id = ${literal(job.runId)}`;
  const sql = lines(
    mergeInto(quarantineOf(table), source, [
      'stored.file_id = incoming.file_id',
      'stored.source_line = incoming.source_line',
      `stored.${OPEN}`,
      // With nothing to reopen or close, only an earlier try of this statement can match.
      !job.retry && !closing && inBatch(job, 'stored'),
    ]),
    closing && `WHEN MATCHED AND incoming._how IS NOT NULL THEN ${resolve('incoming._how')}`,
    job.retry && `WHEN MATCHED AND incoming.row_status = 'valid' THEN ${resolve("'released'")}`,
    job.retry &&
      `WHEN MATCHED AND stored.row_reasons <> incoming.row_reasons THEN ${updateFromIncoming(['row_status', 'row_reasons'])}`,
    `WHEN NOT MATCHED${closing ? ' AND incoming._how IS NULL' : ''} THEN ${insertFromIncoming(['row_status', 'row_reasons', ...quotedNames(columns), 'row_unreadable', 'row_origin', ...provenanceNames])}`,
  );
  return { purpose: 'quarantine rejected and held rows', sql };
}

/** Open rows of earlier runs that a valid row of a later file has made obsolete. */
function superseded(table: TablePlan, job: Job): string {
  const latest = table.write.mode === 'merge' ? table.write.latest : undefined;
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
