import type { TablePlan } from '../model/plan.js';
import { withLabels } from './feed.js';
import { filesOf, hasRows, type Job } from './job.js';
import { allVerdicts, FILED, ignoredRows, pastColumns } from './judging.js';
import {
  bracketed,
  caseOf,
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
import { claimSteps } from './resend.js';
import { batchStamp, inBatch } from './rows.js';
import { arrivingColumns, quarantineOf, quotedNames, targetOf } from './schema.js';
import { CARRIED } from './staged.js';
import type { Statement } from './statement.js';
import { overtakenRows, supersededRows } from './superseded.js';

/** What the quarantine needs to know of a write mode. */
export interface QuarantineRules {
  /** The key, `latest`, `batch_id` and `file_id` of every row that has loaded, whether or not it is still stored. */
  loaded?: string;
  /** A valid row of a later file makes a quarantined row with its key obsolete. */
  yieldsToRows?: boolean;
  /** So does a later snapshot of its group. */
  yieldsToSnapshots?: boolean;
  /** The rows that follow an `asOf` lookup, if they are not the stored ones. The mode then restores them itself. */
  followed?: string;
}

/** The columns in which an evicted row keeps how it was stored, and the join that has them. */
function copiesOf(table: TablePlan): { columns: string[]; join: string } {
  const columns = table.columns.map(({ name }) => identifier(`_stored_${name}`));
  const stored = lines(
    select([
      ...['file_id AS _file', 'source_line AS _line', 'batch_id AS _run', 'load_timestamp AS _loaded_at'],
      ...quotedNames(table.columns).map((name, index) => `${name} AS ${columns[index]}`),
    ]),
    `FROM ${targetOf(table)}`,
  );
  return {
    columns: ['_loaded_at', ...columns],
    join: `LEFT JOIN ${bracketed(stored)} AS copies ON _file = file_id AND _line = source_line AND _run = _loaded_in`,
  };
}

/**
 * What the verdicts do to the quarantine. `_subject` is the batch of the row that was judged and `_batch` that of the row
 * to be written: this run's for a new one.
 * A row whose verdict has changed is closed and filed anew, so that an undo can put it back. Only what a held row waits
 * for is changed in place, since that follows from the other tables.
 */
function filings(job: Job): string {
  const run = literal(job.runId);
  const isFiled = job.resend ? "(row_status <> 'valid' OR _resent_in IS NOT NULL)" : "row_status <> 'valid'";
  const released = "CASE WHEN row_status = 'valid' THEN 'released' END";
  if (!job.retry)
    return lines(
      select(['*', `${run} AS _subject`, `${run} AS _batch`, `${released} AS _outcome`]),
      'FROM verdicts',
      where(isFiled),
    );

  const stillHeld = "row_status = 'held' AND _was_status = 'held'";
  const hasChanged = "(row_status = 'valid' OR row_status <> _was_status OR row_reasons <> _was_reasons)";
  const outcome = caseOf([
    ["row_status = 'valid'", "'released'"],
    [`NOT _anew AND NOT (${stillHeld})`, "'replayed'"],
  ]);
  return lines(
    select([
      'verdicts.*',
      `coalesce(_was_batch, ${run}) AS _subject`,
      `CASE WHEN _anew THEN ${run} ELSE _was_batch END AS _batch`,
      `${outcome} AS _outcome`,
    ]),
    'FROM verdicts',
    'CROSS JOIN (VALUES (false), (true)) AS sides (_anew)',
    where(
      caseOf(
        [
          ['_was_batch IS NULL', `_anew AND ${isFiled}`],
          ['_anew', `${hasChanged} AND row_status <> 'valid' AND NOT (${stillHeld})`],
        ],
        hasChanged,
      ),
    ),
  );
}

/** Files each rejected, held or resent row, and closes the rows that are released, resent or superseded. */
export function quarantineStatement(table: TablePlan, job: Job, rules: QuarantineRules = {}): Statement {
  const { distinctKeys, noneWaiting, inOrder } = job.shortcuts;
  const copies = job.follow?.evicts && !rules.followed ? copiesOf(table) : undefined;
  // A snapshot that comes last may be dated before the others.
  const isAlone =
    noneWaiting && inOrder && !table.snapshot && !job.retry && (distinctKeys || (job.files.length === 1 && !job.feed));
  const run = literal(job.runId);
  const closings = unionAll([
    job.resend &&
      lines(
        `SELECT _origin_file_id AS file_id, _origin_source_line AS source_line, _origin_batch_id AS _subject, 'resent' AS _how, ${run} AS _by`,
        "FROM claims WHERE _claim = 'mends'",
      ),
    ignoredRows(table, job),
    rules.yieldsToRows && rules.loaded && hasRows(job) && !isAlone && supersededRows(table, job, rules.loaded),
    rules.yieldsToSnapshots && filesOf(job).length > 0 && overtakenRows(table, job),
  ]);
  const row = ['file_id', 'source_line', '_subject'].join(', ');
  const resolution = closings ? 'coalesce(_how, _outcome)' : '_outcome';
  const by = closings ? `coalesce(_by, ${run})` : run;
  const judged = [
    ...quotedNames(arrivingColumns(table)),
    'row_reasons',
    ...CARRIED,
    ...(job.resend ? FILED : ['row_origin']),
    ...(job.follow?.evicts ? ['_loaded_in'] : []),
    ...pastColumns(table),
  ];
  const values = [...judged, ...(copies?.columns ?? [])];
  const source = withSteps(
    {
      ...(job.resend && claimSteps(table, job, job.resend)),
      verdicts: allVerdicts(table, job, rules),
      filings: table.feed
        ? withLabels(table, filings(job), [...judged, 'row_status', '_subject', '_batch', '_outcome'])
        : filings(job),
      closings:
        closings &&
        lines(
          `SELECT ${row}, min(_how) AS _how, min(_by) AS _by`,
          `FROM ${bracketed(closings)} AS causes`,
          `GROUP BY ${row}`,
        ),
    },
    lines(
      select([
        ...values,
        "CASE WHEN row_status = 'valid' THEN 'mended' ELSE row_status END AS row_status",
        ...batchStamp(job),
        closings ? 'coalesce(_batch, _subject) AS _batch' : '_batch',
        `${resolution} AS row_resolution`,
        `CASE WHEN ${resolution} IS NOT NULL THEN ${by} END AS resolved_batch_id`,
      ]),
      'FROM filings',
      closings && `FULL JOIN closings USING (${row})`,
      copies?.join,
      // A row that is superseded is not filed anew.
      closings && job.retry && 'WHERE _how IS NULL OR coalesce(_batch, _subject) = _subject',
    ),
  );
  const resolved = ['row_resolution', 'resolved_batch_id'];
  const changesRows = Boolean(job.retry ?? closings);
  const isEarlier = `NOT ${inBatch(job, 'stored')}`;
  const sql = lines(
    mergeInto(quarantineOf(table), source, [
      'stored.file_id = incoming.file_id',
      'stored.source_line = incoming.source_line',
      // With nothing to change, only an earlier try of this statement can match.
      changesRows ? 'stored.batch_id = incoming._batch' : inBatch(job, 'stored'),
      changesRows && `(stored.row_resolution IS NULL OR ${inBatch(job, 'stored')})`,
    ]),
    changesRows &&
      `WHEN MATCHED AND ${isEarlier} AND incoming.row_resolution IS NOT NULL THEN ${updateFromIncoming(resolved)}`,
    job.retry && `WHEN MATCHED AND ${isEarlier} THEN ${updateFromIncoming(['row_reasons'])}`,
    `WHEN NOT MATCHED AND incoming.row_status IS NOT NULL THEN ${insertFromIncoming(['row_status', ...values, 'batch_id', 'load_timestamp', ...resolved])}`,
  );
  return { purpose: 'quarantine rejected and held rows', sql };
}
