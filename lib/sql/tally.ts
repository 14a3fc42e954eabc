import type { TablePlan } from '../model/plan.js';
import type { Job, Statement } from './job.js';
import { boundedKey } from './keys.js';
import { bracketed, lines, select, unionAll, where, withSteps, type Steps } from './layout.js';
import { cast, identifier, literal } from './quote.js';
import { claimSteps } from './resend.js';
import { releasedBy, stagedRows, stampedBy } from './rows.js';
import { repairApplies } from './rules.js';
import { quarantineOf, targetOf } from './schema.js';

/** Rejected rows of one file that get a data-quality record. The quarantine has them all. */
export const QUALITY_RECORDS_PER_FILE = 1000;

/** Rule names cannot hold a line break. */
export const REASON_SEPARATOR = '\n';

export type Measure =
  | 'inserted'
  | 'updated'
  | 'duplicates'
  /** `detail` has the reasons. */
  | 'rejected'
  | 'held'
  /** Quarantined rows of earlier runs that this one let through. */
  | 'released'
  /** Rows that a table's query gives. */
  | 'built'
  /** Rows left open in the whole quarantine; `detail` has their status. */
  | 'open'
  /** For the bounded key column numbered `amount`: the least value among held rows, then the greatest. */
  | 'held keys'
  /** `detail` has the repair's name. */
  | 'repaired'
  /** One rejected row: `detail` has its reasons and `amount` its line. */
  | 'sample';

export const NO_DETAIL = cast('NULL', { kind: 'text' });
const REASONS = 'array_join(row_reasons, chr(10))';

export const named = (measure: Measure): string => literal(measure);

export function countBy(measure: string, detail: string, source: string): string {
  const rows = lines(select([`${measure} AS measure`, 'file_id', `${detail} AS detail`]), source);
  return lines(
    'SELECT measure, file_id, detail, count(*) AS amount',
    `FROM ${bracketed(rows)} AS counted`,
    'GROUP BY measure, file_id, detail',
  );
}

/** Counts what the run really left in each table. No figure here is worked out from another. */
export function tallyStatement(table: TablePlan, job: Job, written: string[]): Statement {
  const quarantine = `FROM ${quarantineOf(table)}`;
  const withRepairs = job.fileIds.length > 0 && table.repairs.length > 0;
  const steps: Steps = {
    rejections: lines(
      select([
        'file_id',
        'source_line',
        'row_reasons',
        'row_number() OVER (PARTITION BY file_id ORDER BY source_line) AS _place',
      ]),
      quarantine,
      where(stampedBy(job), "row_status = 'rejected'"),
    ),
    ...(job.resends && claimSteps(table, job, stagedRows(table, job))),
    repair_counts: withRepairs && repairCounts(table, job),
  };
  const counts = unionAll([
    ...written,
    countBy('row_status', REASONS, lines(quarantine, where(stampedBy(job)))),
    job.resends && countBy(named('duplicates'), NO_DETAIL, 'FROM claims\nWHERE _is_spent'),
    job.retry && countBy(named('released'), NO_DETAIL, lines(quarantine, where(releasedBy(job)))),
    lines(
      `SELECT ${named('open')}, min(file_id), row_status, count(*)`,
      quarantine,
      'WHERE row_resolution IS NULL',
      'GROUP BY row_status',
    ),
    ...heldKeys(table),
    withRepairs && `SELECT ${named('repaired')}, file_id, _repair, _rows\nFROM repair_counts`,
    `SELECT ${named('sample')}, file_id, ${REASONS}, source_line\nFROM rejections\nWHERE _place <= ${QUALITY_RECORDS_PER_FILE}`,
  ]);
  return { purpose: 'count every row', sql: withSteps(steps, counts) };
}

export const writtenRows = (table: TablePlan, job: Job): string =>
  lines(`FROM ${targetOf(table)}`, where(stampedBy(job)));

export const allInserted = (table: TablePlan, job: Job): string[] => [
  countBy(named('inserted'), NO_DETAIL, writtenRows(table, job)),
];

function heldKeys(table: TablePlan): string[] {
  return (table.lookups.length > 0 ? boundedKey(table) : []).map(({ source }, index) => {
    const ends = ['min', 'max'].map((end) => cast(`${end}(${identifier(source)})`, { kind: 'text' }));
    return lines(
      select([named('held keys'), ...ends, String(index)]),
      `FROM ${quarantineOf(table)}`,
      where('row_resolution IS NULL', "row_status = 'held'"),
    );
  });
}

/** One scan of the staged rows, turned into a row per file and repair. */
function repairCounts(table: TablePlan, job: Job): string {
  const counts = table.repairs.map(
    (repair, index) => `count_if(${repairApplies(table, job, repair)}) AS _count${index}`,
  );
  const perFile = lines(
    select(['file_id', ...counts]),
    `FROM ${bracketed(stagedRows(table, job))} AS staged`,
    'GROUP BY file_id',
  );
  const names = table.repairs.map(({ name }, index) => `(${index}, ${literal(name)})`);
  const picks = table.repairs.map((_, index) => `WHEN ${index} THEN _count${index}`);
  return lines(
    select(['file_id', '_repair', `${cast(`CASE _index ${picks.join(' ')} END`, { kind: 'bigint' })} AS _rows`]),
    `FROM ${bracketed(perFile)} AS per_file`,
    `CROSS JOIN (VALUES ${names.join(', ')}) AS repairs (_index, _repair)`,
  );
}
