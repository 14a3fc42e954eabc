import type { StoredColumn, TablePlan } from '../model/plan.js';
import { leniently } from './evaluate.js';
import { filesOf, type Job } from './job.js';
import { inputKey, sameIn, withinBounds } from './keys.js';
import { allOf, bracketed, lines, select, unionAll, where } from './layout.js';
import { identifier, literal } from './quote.js';
import { inBatch } from './rows.js';
import { repairedValue } from './rules.js';
import { quarantineOf, quotedNames } from './schema.js';

/** For a mode in which a valid row of a later file makes a quarantined row with its key obsolete. */
export interface Superseding {
  /** A column in which the later row must be no less. */
  latest?: StoredColumn;
  /** The key, `latest`, `batch_id` and `file_id` of every row that has loaded, whether or not it is still stored. */
  loaded: string;
}

/** The input columns that decide it. */
export const rankingColumns = (table: TablePlan, { latest }: Superseding): Pick<StoredColumn, 'name' | 'source'>[] => [
  ...inputKey(table),
  ...(latest && !inputKey(table).some(({ name }) => name === latest.name) ? [latest] : []),
];

/**
 * The quarantined rows that are obsolete, and the run that made them so. They may be open already or only now be filed
 * from `verdicts`, so that it makes no difference whether the two rows come in one run or in two, or in which order.
 */
export function supersededRows(table: TablePlan, job: Job, superseding: Superseding): string {
  const { noneWaiting, inOrder, distinctKeys } = job.shortcuts;
  const columns = rankingColumns(table, superseding);
  const ranks = (valueOf: (column: { name: string; source: string }) => string): string[] =>
    columns.map((column) => `${valueOf(column)} AS ${identifier(column.name)}`);
  const judged = ranks(({ source }) => `_ranks_${source}`);
  const run = literal(job.runId);
  const waiting = unionAll([
    filesOf(job).length > 0 &&
      lines(
        select([...judged, 'file_id', 'source_line', 'row_unreadable', `${run} AS _subject`]),
        'FROM verdicts',
        where("row_status <> 'valid'", job.retry && '_was_batch IS NULL'),
      ),
    (job.retry ?? !noneWaiting) &&
      lines(
        select([
          ...ranks(({ source }) => repairedValue(table, leniently(job.now), source) ?? identifier(source)),
          ...['file_id', 'source_line', 'row_unreadable', 'batch_id AS _subject'],
        ]),
        `FROM ${quarantineOf(table)} AS waiting`,
        where('row_resolution IS NULL', `NOT ${inBatch(job)}`, ...withinBounds(table, job, 'waiting', 'source')),
      ),
  ]);
  const valid = unionAll([
    lines(select([...judged, 'file_id', `${run} AS batch_id`]), 'FROM verdicts', "WHERE row_status = 'valid'"),
    !inOrder &&
      lines(
        select([...quotedNames(columns), 'file_id', 'batch_id']),
        `FROM ${bracketed(superseding.loaded)} AS loaded`,
        where(...withinBounds(table, job, 'loaded')),
      ),
  ]);
  const latest = superseding.latest && identifier(superseding.latest.name);
  // With one row for each key and file, a key that has very many rows costs no more than their number.
  const perFile = [...quotedNames(inputKey(table)), 'file_id', 'batch_id'];
  const isOwnColumn = latest !== undefined && !perFile.includes(latest);
  const newer =
    distinctKeys && inOrder
      ? valid
      : lines(
          select([...perFile, isOwnColumn && `max(${latest}) AS ${latest}`]),
          `FROM ${bracketed(valid)} AS valid`,
          `GROUP BY ${perFile.join(', ')}`,
        );
  return lines(
    "SELECT waiting.file_id, waiting.source_line, _subject, 'superseded' AS _how, newer.batch_id AS _by",
    `FROM ${bracketed(newer)} AS newer`,
    `JOIN ${bracketed(waiting)} AS waiting ON ${allOf(sameIn(inputKey(table), 'waiting', 'newer'))}`,
    where(
      'newer.file_id > waiting.file_id',
      // Two rows of earlier runs have met before.
      !inOrder && `(newer.batch_id = ${run} OR _subject = ${run})`,
      // A null that stands for an unreadable value is not a null key.
      ...inputKey(table)
        .filter(({ nullable }) => nullable)
        .map(({ name }) => `(waiting.${identifier(name)} IS NOT NULL OR waiting.row_unreadable IS NULL)`),
      latest && `(waiting.${latest} IS NULL OR newer.${latest} >= waiting.${latest})`,
    ),
  );
}
