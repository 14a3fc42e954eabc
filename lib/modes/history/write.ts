import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import { notYetWritten } from '../../sql/append.js';
import type { Job, Statement } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import { allOf, bracketed, insertInto, lines, select, where, withSteps } from '../../sql/layout.js';
import { cast, identifier } from '../../sql/quote.js';
import { inBatch, validSteps } from '../../sql/rows.js';
import { journalOf, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';
import { countBy, named, NO_DETAIL, writtenRows } from '../../sql/tally.js';
import { covers, highest, rebuildVersions, START, trackedColumns } from './versions.js';

/** The journal keeps every row ever seen, so the versions can be worked out anew whatever order files come in. */
export function historyStatements(table: TablePlan, write: HistoryPlan, job: Job): Statement[] {
  const starts = [...write.startsAt.map((name) => cast(identifier(name), { kind: 'timestamp' })), 'load_timestamp'];
  const numbers = [write.versionId, write.entityKey].map(identifier);
  const copied = [...quotedNames(table.columns), ...provenanceNames];
  const rows = lines(
    select([
      ...numbers.map((name) => highest(name, targetOf(table))),
      starts.length > 1 ? `coalesce(${starts.join(', ')})` : starts[0],
      ...copied,
    ]),
    'FROM valid',
    where(notYetWritten(journalOf(table), inBatch(job))),
  );
  return [
    {
      purpose: 'journal the valid rows',
      sql: lines(insertInto(journalOf(table), [...numbers, START, ...copied]), withSteps(validSteps(table, job), rows)),
    },
    { purpose: 'work out the versions of their keys', sql: rebuildVersions(table, write, job, 'with this run') },
  ];
}

/** A version's number tells whether it is new: the run's journal rows hold the highest one from before. */
export function isNewVersion(table: TablePlan, write: HistoryPlan, job: Job): string {
  const id = identifier(write.versionId);
  return `${id} > (SELECT max(${id}) FROM ${journalOf(table)} WHERE ${inBatch(job)})`;
}

/** The run's rows that another row with their key and time outranks, or that a version by another row agrees with. */
export function redundantRows(table: TablePlan, write: HistoryPlan, job: Job): string {
  const moment = [...quotedNames(write.key), START].join(', ');
  const ranked = lines(
    select(['*', `row_number() OVER (PARTITION BY ${moment} ORDER BY file_id DESC, source_line DESC) AS _place`]),
    `FROM ${journalOf(table)} AS journal`,
    where(...withinBounds(table, job, 'journal')),
  );
  const rows = lines(
    'SELECT seen.file_id',
    `FROM ${bracketed(ranked)} AS seen`,
    `JOIN ${targetOf(table)} AS stored ON ${allOf([...sameKey(table, 'stored', 'seen'), ...withinBounds(table, job, 'stored'), covers('stored', 'seen')])}`,
    where(
      inBatch(job, 'seen'),
      '(stored.file_id <> seen.file_id OR stored.source_line <> seen.source_line)',
      `(seen._place > 1 OR NOT ${differs(trackedColumns(table, write), 'stored', 'seen')})`,
    ),
  );
  return `FROM ${bracketed(rows)} AS redundant`;
}

export function historyCounts(table: TablePlan, write: HistoryPlan, job: Job): string[] {
  const fate = `CASE WHEN ${isNewVersion(table, write, job)} THEN ${named('inserted')} ELSE ${named('updated')} END`;
  return [
    countBy(fate, NO_DETAIL, writtenRows(table, job)),
    countBy(named('duplicates'), NO_DETAIL, redundantRows(table, write, job)),
  ];
}
