import { keyOf, latestOf, timedLookups, type KeyColumn, type StoredColumn, type TablePlan } from '../model/plan.js';
import type { Job, JobFile } from './job.js';
import { isAfter, of, sameIn, sameKey, withinBounds } from './keys.js';
import { allOf, bracketed, descending, lines, present, select, shaped, unionAll, where } from './layout.js';
import { keysIn, placingValues } from './placing.js';
import { cast, identifier, literal } from './quote.js';
import { inBatch } from './rows.js';
import { journalOf, quarantineOf, quotedNames } from './schema.js';
import { stagedRows } from './staged.js';

/**
 * A snapshot's unchanged rows are not journalled, only counted, in the `source_line` of one `repeated` line. A `snapshot`
 * line for each of its groups stands for them: it had every row that was stored there in its time, and no other.
 */
export const IS_SNAPSHOT = "row_outcome = 'snapshot'";

/** The file that is the run's snapshot, if it has one. */
export const snapshotIn = (table: TablePlan, job: Pick<Job, 'files'>): JobFile | undefined =>
  table.snapshot && job.files[0];

export const groupOf = (table: TablePlan): KeyColumn[] =>
  table.columns
    .filter(({ name }) => table.snapshot?.within.includes(name))
    .map((column) => ({
      ...column,
      nullable: keyOf(table).find(({ name }) => name === column.name)?.nullable ?? true,
    }));

export const sameGroup = (table: TablePlan, left: string, right: string): string[] =>
  sameIn(groupOf(table), left, right);

const isAmong = (columns: { name: string }[], { name }: { name: string }): boolean =>
  columns.some((column) => column.name === name);

/** A row can go from one group to another. */
export const movesBetweenGroups = (table: TablePlan): boolean =>
  groupOf(table).some((column) => !isAmong(keyOf(table), column));

/** The columns that tell of a snapshot rather than of its rows, so that another value in them is no change. */
export const stampsOf = (table: TablePlan): StoredColumn[] =>
  table.snapshot
    ? table.columns.filter((column) => column.isOfPath && !isAmong([...keyOf(table), ...groupOf(table)], column))
    : [];

const pathColumns = (table: TablePlan): StoredColumn[] => table.columns.filter(({ isOfPath }) => isOfPath);

/** What a `snapshot` line has of the stored columns. */
export const notedColumns = (table: TablePlan): { name: string }[] =>
  table.columns.filter((column) => column.isOfPath || isAmong(groupOf(table), column));

/** The columns that put snapshots, and their rows, in order. */
export function snapshotOrder(table: TablePlan): string[] {
  const latest = latestOf(table);
  return present([latest?.isOfPath && identifier(latest.name), 'file_id']);
}

/** One row, with the inputs that come from a file's path. */
const pathRow = (table: TablePlan, { fromPath = {} }: JobFile): string =>
  select([
    ...table.input
      .filter((column) => column.fromPath)
      .map(({ name, type }) => {
        const value = fromPath[name];
        return `${cast(typeof value === 'string' ? literal(value) : 'NULL', type)} AS ${identifier(name)}`;
      }),
    `${cast('NULL', { kind: 'text' })} AS row_unreadable`,
  ]);

/** One row, with the stored columns that come from a file's path. */
export function pathValues(table: TablePlan, job: Job, file: JobFile): string {
  const columns = pathColumns(table);
  const values = shaped(quotedNames(columns), placingValues(table, job.now, columns));
  return lines(select([...values, `${literal(file.id)} AS file_id`]), `FROM (${pathRow(table, file)}) AS path`);
}

/** The groups that a file has, be their rows valid or not. Where its path alone names the group, it needs no row for that. */
export function groupsIn(table: TablePlan, job: Job, file: JobFile): string {
  if (groupOf(table).every((column) => isAmong(pathColumns(table), column))) return pathValues(table, job, file);
  const columns = notedColumns(table);
  const rows = lines(
    select([...shaped(quotedNames(columns), placingValues(table, job.now, columns)), 'file_id', 'row_unreadable']),
    `FROM ${bracketed(stagedRows(table, job, [file]))} AS staged`,
  );
  return lines(
    `SELECT DISTINCT ${[...quotedNames(columns), 'file_id'].join(', ')}`,
    `FROM ${bracketed(rows)} AS grouped`,
    // A null that stands for an unreadable value names no group.
    where(`(row_unreadable IS NULL OR ${allOf(quotedNames(groupOf(table)).map((name) => `${name} IS NOT NULL`))})`),
  );
}

/** The `snapshot` lines of the journal, with `more` of their columns. */
export const knownGroups = (table: TablePlan, conditions: string[], ...more: string[]): string =>
  lines(
    select([...quotedNames(notedColumns(table)), 'file_id', ...more]),
    `FROM ${journalOf(table)} AS noted`,
    where(IS_SNAPSHOT, ...conditions),
  );

export const earlierGroups = (table: TablePlan, job: Job, ...more: string[]): string =>
  knownGroups(table, [`NOT ${inBatch(job)}`, ...withinBounds(table, job, 'noted')], ...more);

export function allGroups(table: TablePlan, job: Job): string {
  const file = snapshotIn(table, job);
  return unionAll([earlierGroups(table, job), file && groupsIn(table, job, file)]);
}

/** The key and `file_id` of rows that a snapshot had, but that did not load with it. It says nothing about those keys. */
export function sparedKeys(table: TablePlan, now: string): string {
  const isAsItCame = allOf(['_resent_in IS NULL', timedLookups(table).length > 0 && 'NOT _had_loaded']);
  return keysIn(table, now, `${quarantineOf(table)} WHERE ${isAsItCame}`);
}

/** Where `withNewest` has a column of the snapshot. */
export const newest =
  (relation: string) =>
  (column: string): string =>
    `${relation}.${identifier(`_by_${column.replaceAll('"', '')}`)}`;

/**
 * The rows of the step `rows`, each with the newest of the step `groups` that has its group and does not spare its key.
 * Only a key that some snapshot spares is held against the whole list.
 */
export function withNewest(table: TablePlan, rows: string, groups: string, spared?: string): string {
  const group = quotedNames(groupOf(table));
  const key = quotedNames(keyOf(table)).join(', ');
  const ofPath = quotedNames(pathColumns(table));
  const lists = lines(
    select([...group, `array_agg(file_id ORDER BY ${descending(snapshotOrder(table))}) AS _files`]),
    `FROM ${groups}`,
    group.length > 0 && `GROUP BY ${group.join(', ')}`,
  );
  const sized = lines(
    select([...group, '_is_whole', 'CASE WHEN _is_whole THEN _files ELSE slice(_files, 1, 1) END AS _files']),
    `FROM ${bracketed(lists)} AS lists`,
    `CROSS JOIN (VALUES (false)${spared ? ', (true)' : ''}) AS sizes (_is_whole)`,
  );
  const candidates = spared
    ? 'filter(lists._files, _file -> _file = subject.file_id OR NOT coalesce(contains(_sparing, _file), false))'
    : 'lists._files';
  const chosen = lines(
    `SELECT subject.*, element_at(${candidates}, 1) AS _by_file_id${spared ? ', _sparing' : ''}`,
    `FROM ${rows} AS subject`,
    spared &&
      `LEFT JOIN (SELECT ${key}, array_agg(DISTINCT file_id) AS _sparing FROM ${spared} GROUP BY ${key}) AS sparing ON ${allOf(sameKey(table, 'sparing', 'subject'))}`,
    `LEFT JOIN ${bracketed(sized)} AS lists ON ${allOf([...sameGroup(table, 'lists', 'subject'), spared ? '_is_whole = (_sparing IS NOT NULL)' : 'NOT _is_whole'])}`,
  );
  if (ofPath.length === 0) return chosen;
  return lines(
    select([
      'chosen.*',
      ...pathColumns(table).map(({ name }) => `files.${identifier(name)} AS ${identifier(`_by_${name}`)}`),
    ]),
    `FROM ${bracketed(chosen)} AS chosen`,
    `LEFT JOIN (SELECT DISTINCT ${[...ofPath, 'file_id'].join(', ')} FROM ${groups}) AS files ON files.file_id = _by_file_id`,
  );
}

/** Whether the snapshot that `withNewest` found for a row is later than that row, or than `other`. */
export const isOvertaken = (table: TablePlan, relation: string, other = relation): string =>
  `(${relation}._by_file_id IS NOT NULL AND ${isAfter(snapshotOrder(table), newest(relation), of(other))})`;

/** Later runs with a snapshot or a row in one of the groups that a run has one in. `rows` has the group and a `batch_id`. */
export function laterInGroups(table: TablePlan, run: string, rows: string[]): string {
  const group = quotedNames(groupOf(table));
  const touches = unionAll(
    [knownGroups(table, [], 'batch_id'), ...rows].map(
      (from) =>
        `SELECT DISTINCT ${[...group, 'batch_id'].join(', ')} FROM ${bracketed(from)} AS touching WHERE batch_id >= ${run}`,
    ),
  );
  const shared = `bool_or(batch_id = ${run}) OVER (${group.length > 0 ? `PARTITION BY ${group.join(', ')}` : ''})`;
  return `SELECT batch_id FROM (SELECT batch_id, ${shared} AS _is_shared FROM ${bracketed(touches)} AS touches) AS since WHERE _is_shared AND batch_id > ${run}`;
}
