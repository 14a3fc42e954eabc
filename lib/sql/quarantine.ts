import type { TablePlan } from '../model/plan.js';
import type { Job, Statement } from './job.js';
import {
  allOf,
  bracketed,
  insertFromIncoming,
  lines,
  mergeInto,
  select,
  unionAll,
  updateFromIncoming,
  withSteps,
} from './layout.js';
import { identifier, literal } from './quote.js';
import { asRead, batchStamp, inBatch, judgedSteps, ORIGIN } from './rows.js';
import { reasonsOf } from './rules.js';
import { arrivingColumns, provenanceNames, quarantineOf, quotedNames } from './schema.js';

export const OPEN = 'row_resolution IS NULL';

/** Files each rejected or held row, and marks the quarantined rows that can now load as released by this run. */
export function quarantineStatement(table: TablePlan, job: Job, superseded?: string): Statement {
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
    job.closesOpenRows && superseded,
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
