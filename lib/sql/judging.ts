import { timedLookups, type TablePlan } from '../model/plan.js';
import { evictedRows } from './follow.js';
import { releases, type Job } from './job.js';
import { bracketed, kept, lines, present, shaped, unionAll } from './layout.js';
import { refusingStrays } from './only-deletes.js';
import { originLabel, resentRows } from './resend.js';
import { CARRIED, completedRows, inBatch, quarantinedRows, stagedRows } from './rows.js';
import { lenientVerdicts, verdicts } from './verdicts.js';

export const FILED = ['row_origin', '_resent_in', '_resent_line'];
/** For a row that is in the quarantine already: how it stands there. */
const STANDING = ['_was_batch', '_was_status', '_was_reasons'];

/** The open rows that get another try. One that is being resent does not. */
export function retriedRows(table: TablePlan, job: Job, more: string[] = []): string {
  return quarantinedRows(
    table,
    [
      'row_resolution IS NULL',
      job.retry !== 'all' && "row_status = 'held'",
      `NOT ${inBatch(job)}`,
      job.resend && "row_origin NOT IN (SELECT row_origin FROM claims WHERE _claim = 'mends')",
    ],
    ...shaped([...FILED, ...STANDING], {
      row_origin: 'row_origin',
      _was_batch: 'batch_id',
      _was_status: 'row_status',
      _was_reasons: 'row_reasons',
    }),
    ...more,
  );
}

export const pastColumns = (table: TablePlan): string[] => (timedLookups(table).length > 0 ? ['_had_loaded'] : []);

/** What a verdict has besides the row's values and its place. */
function verdictColumns(table: TablePlan, job: Job): string[] {
  return [
    ...(releases(job) ? FILED : ['row_origin']),
    ...(job.retry ? STANDING : []),
    ...(job.follow?.evicts ? ['_loaded_in'] : []),
    ...pastColumns(table),
  ];
}

/** Every row that the run judges. One bad row fails a new file, but among rows that are tried again it fails alone. */
export function allVerdicts(
  table: TablePlan,
  job: Job,
  { loaded, followed }: { loaded?: string; followed?: string },
): string {
  const more = verdictColumns(table, job);
  const lacking = (names: string[]): string[] =>
    shaped(
      more.filter((name) => !names.includes(name)),
      kept(pastColumns(table)),
    );
  const again = unionAll([
    job.resend && resentRows(table, job, job.resend, loaded, lacking(FILED)),
    job.retry && retriedRows(table, job, lacking([...FILED, ...STANDING])),
  ]);
  const staged = () =>
    stagedRows(table, job, job.files, ...shaped(more, { row_origin: originLabel(job.files), _had_loaded: 'false' }));
  // A partial row is judged as completed, but filed as it was read.
  const judge = (rows: string, role: string, by: typeof verdicts): string =>
    table.partial
      ? lines(
          'SELECT as_read.*, row_status, row_reasons',
          `FROM ${bracketed(rows)} AS as_read`,
          `JOIN ${bracketed(by(table, job.now, completedRows(table, job, `_role = '${role}'`), CARRIED))} AS whole`,
          '  ON whole.file_id = as_read.file_id AND whole.source_line = as_read.source_line',
        )
      : by(table, job.now, rows, [...CARRIED, ...more]);
  const parts = present([
    job.files.length > 0 && judge(refusingStrays(table, job, staged()), 'new', verdicts),
    again && judge(again, 'again', lenientVerdicts),
    job.follow?.evicts &&
      evictedRows(
        table,
        job.now,
        job.follow,
        shaped(more, { row_origin: '_label', _loaded_in: '_loaded_in', _had_loaded: 'true' }),
        followed,
      ),
  ]);
  return unionAll(parts.map((part) => (parts.length > 1 ? `SELECT * FROM ${bracketed(part)} AS part` : part)));
}
