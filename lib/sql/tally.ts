import type { TablePlan } from '../model/plan.js';
import { leniently, strictly } from './evaluate.js';
import { filesOf, type Job, type JobFile } from './job.js';
import { boundedKey } from './keys.js';
import { anyOf, bracketed, caseOf, lines, select, shaped, unionAll, where, withSteps, type Steps } from './layout.js';
import { cast, identifier, literal } from './quote.js';
import { unrefreshable } from './refresh.js';
import { claimSteps } from './resend.js';
import { closedBy, completedRows, inBatch, PLACE, stagedRows, stampedBy } from './rows.js';
import { repairApplies } from './rules.js';
import { quarantineOf, targetOf } from './schema.js';
import type { Statement } from './statement.js';

/** Rejected rows of one file that get a data-quality record. The quarantine has them all. */
export const QUALITY_RECORDS_PER_FILE = 1000;

/** Rule names cannot hold a line break. */
export const REASON_SEPARATOR = '\n';

/** What became of a row that was read, or of a stored row that its file lacked. */
export type Fate = 'inserted' | 'updated' | 'duplicates' | 'deleted' | 'removed';

export type Measure =
  | Fate
  /** `detail` has the reasons. */
  | 'rejected'
  | 'held'
  /** Quarantined rows of earlier runs that this one let through or filed anew. */
  | 'released'
  /** Held rows that it closed as resent or superseded. */
  | 'overtaken'
  /** Rows that a table's query gives. */
  | 'built'
  /** The table's rows now, and those that came and went with no row read to stand for them. */
  | 'size'
  | 'split'
  | 'dissolved'
  /** Stored rows that went to the quarantine, since no version is in force for them any more. */
  | 'evicted'
  /** For a snapshot: the rows that it removes, and those that there were. */
  | 'lost'
  | 'stood'
  /** Its rejected rows whose key could not be read. */
  | 'keyless'
  /** Stored values that a file made null, in a column that some file leaves out. `detail` has the input. */
  | 'blanked'
  /** `detail` has a time: the earliest at which a history has changed, or the latest that a stored row looks up. */
  | 'changed from'
  | 'looks up'
  /** The highest version id and entity key that the run gave out. */
  | 'version'
  | 'entity'
  /** Rows left open in the whole quarantine; `detail` has their status. */
  | 'open'
  /** For the bounded key column numbered `amount`: the least value among held rows, then the greatest. */
  | 'held keys'
  /** `detail` has the repair's name. */
  | 'repaired'
  /** One rejected row: `detail` has its reasons and `amount` its line. */
  | 'sample'
  /** The first resent line that names no row: `amount` has its number. */
  | 'unknown origin'
  /** Stored rows in which a column cannot be refreshed: the column, then where the first of them came from. */
  | 'stale';

/** In place of a file's id, for rows that had loaded before and are written again. */
export const REVISED = 'revised';

export const NO_DETAIL = cast('NULL', { kind: 'text' });
const REASONS = 'array_join(row_reasons, chr(10))';
/** The file that a quarantined row counts for. */
const SENDER = 'coalesce(_resent_in, file_id)';

export const named = (measure: Measure): string => literal(measure);

export function countBy(measure: string, detail: string, source: string, file = 'file_id'): string {
  const rows = lines(
    select([`${measure} AS measure`, ...shaped(['file_id'], { file_id: file }), `${detail} AS detail`]),
    source,
  );
  return lines(
    'SELECT measure, file_id, detail, count(*) AS amount',
    `FROM ${bracketed(rows)} AS counted`,
    'GROUP BY measure, file_id, detail',
  );
}

/** One figure for the whole table. */
export const figure = (measure: Measure, amount: string, source: string): string =>
  lines(`SELECT ${named(measure)}, NULL, NULL, ${amount}`, source);

export const writtenRows = (table: TablePlan, job: Job): string =>
  lines(`FROM ${targetOf(table)}`, where(stampedBy(job)));

/** Rows with a `file_id` and a `source_line`, and an expression for what became of each. */
export interface Fates {
  fate: string;
  source: string;
}

export const allInserted = (table: TablePlan, job: Job): Fates[] => [
  { fate: named('inserted'), source: writtenRows(table, job) },
];

/** A resent row has the place of its origin, but counts for the file that brought it back. */
function countFates({ fate, source }: Fates, isMended: boolean): string {
  if (!isMended) return countBy(fate, NO_DETAIL, source);
  const rows = lines(select([`${fate} AS _fate`, 'file_id', 'source_line']), source);
  return countBy(
    '_fate',
    NO_DETAIL,
    lines(`FROM ${bracketed(rows)} AS fates`, 'LEFT JOIN mended USING (file_id, source_line)'),
    SENDER,
  );
}

/** One scan for the rows that are open, and for those that the run has closed. */
function quarantineCounts(table: TablePlan, job: Job): string {
  const measure = caseOf(
    [
      ['row_resolution IS NULL', named('open')],
      [closedBy(job, 'released', 'replayed'), named('released')],
    ],
    named('overtaken'),
  );
  const isCounted = anyOf([
    'row_resolution IS NULL',
    `${closedBy(job, 'released', 'replayed')} AND NOT ${inBatch(job)}`,
    `${closedBy(job, 'resent', 'superseded')} AND row_status = 'held'`,
  ]);
  return countBy(measure, 'row_status', lines(`FROM ${quarantineOf(table)}`, where(isCounted)), NO_DETAIL);
}

function staleRows(table: TablePlan, job: Job): string {
  const rows = lines(select([`${unrefreshable(table, job.now)} AS _column`, ...PLACE]), `FROM ${targetOf(table)}`);
  const first =
    "min_by(source_file || ' line ' || CAST(source_line AS varchar), file_id || lpad(CAST(source_line AS varchar), 19, '0'))";
  return lines(
    select([named('stale'), '_column', first, 'count(*)']),
    `FROM ${bracketed(rows)} AS refreshed`,
    'WHERE _column IS NOT NULL',
    'GROUP BY _column',
  );
}

/** What a write mode has to count. */
export interface Counting {
  fates: Fates[];
  figures?: string[];
  /** A FROM clause for the places of the rows that had loaded before, and are written again. */
  revised?: string;
}

/** Counts what the run really left in each table. No figure here is worked out from another. */
export function tallyStatement(table: TablePlan, job: Job, { fates, figures = [], revised }: Counting): Statement {
  const { resend } = job;
  const quarantine = `FROM ${quarantineOf(table)}`;
  const files = filesOf(job);
  const isArriving = job.follow?.evicts && '_loaded_in IS NULL';
  const withRepairs = files.length > 0 && table.repairs.length > 0;
  const line = 'coalesce(_resent_line, source_line)';
  const steps: Steps = {
    rejections: lines(
      select([
        `${SENDER} AS file_id`,
        `${line} AS source_line`,
        'row_reasons',
        `row_number() OVER (PARTITION BY ${SENDER} ORDER BY ${line}) AS _place`,
      ]),
      quarantine,
      where(stampedBy(job), "row_status = 'rejected'", isArriving),
    ),
    ...(resend && claimSteps(table, job, resend)),
    mended: unionAll([
      resend &&
        lines('SELECT file_id, source_line, _resent_in', quarantine, where(stampedBy(job), "row_status = 'mended'")),
      revised && lines(`SELECT file_id, source_line, ${literal(REVISED)} AS _resent_in`, revised),
    ]),
    repair_counts: withRepairs && repairCounts(table, job, files),
  };
  const counts = unionAll([
    ...fates.map((rows) => countFates(rows, Boolean(steps.mended))),
    countBy(
      'row_status',
      REASONS,
      lines(quarantine, where(stampedBy(job), "row_status <> 'mended'", isArriving)),
      SENDER,
    ),
    isArriving && figure('evicted', 'count(*)', lines(quarantine, where(stampedBy(job), '_loaded_in IS NOT NULL'))),
    resend && countBy(named('duplicates'), NO_DETAIL, "FROM claims WHERE _claim = 'spent'"),
    resend && figure('unknown origin', 'min(source_line)', "FROM claims WHERE _claim = 'unknown'"),
    quarantineCounts(table, job),
    figure('size', 'count(*)', `FROM ${targetOf(table)}`),
    ...figures,
    ...heldKeys(table),
    job.refresh && staleRows(table, job),
    withRepairs && `SELECT ${named('repaired')}, file_id, _repair, _rows\nFROM repair_counts`,
    `SELECT ${named('sample')}, file_id, ${REASONS}, source_line\nFROM rejections\nWHERE _place <= ${QUALITY_RECORDS_PER_FILE}`,
  ]);
  return { purpose: 'count every row', sql: withSteps(steps, counts) };
}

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
function repairCounts(table: TablePlan, job: Job, files: JobFile[]): string {
  const evaluate = (job.resend ? leniently : strictly)(job.now);
  const counts = table.repairs.map(
    (repair, index) => `count_if(${repairApplies(table, evaluate, repair)}) AS _count${index}`,
  );
  const perFile = lines(
    select(['file_id', ...counts]),
    `FROM ${bracketed(table.partial ? completedRows(table, job, "_role = 'new'") : stagedRows(table, job, files))} AS staged`,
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
