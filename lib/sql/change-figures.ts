import { keyOf, type TablePlan } from '../model/plan.js';
import { newestTime } from './follow.js';
import type { Job } from './job.js';
import { sameKey } from './keys.js';
import { allOf, anyOf, bracketed, caseOf, lines, where } from './layout.js';
import { placingValue } from './placing.js';
import { identifier, literal } from './quote.js';
import { inBatch, stampedBy } from './rows.js';
import { IS_TOTALS_ROW } from './rules.js';
import { journalOf, quarantineOf, targetOf } from './schema.js';
import { snapshotIn, stampsOf } from './snapshots.js';
import { countBy, figure, named, writtenRows } from './tally.js';

function keylessRows(table: TablePlan, job: Job): string[] {
  const [file, key] = [snapshotIn(table, job), keyOf(table).filter(({ nullable }) => !nullable)];
  if (!file || key.length === 0) return [];
  const isKeyless = `(${anyOf(key.map(({ name }) => `${placingValue(table, job.now, name)} IS NULL`))})`;
  return [
    figure(
      'keyless',
      'count(*)',
      lines(
        `FROM ${quarantineOf(table)}`,
        where(
          stampedBy(job),
          `file_id = ${literal(file.id)}`,
          'row_unreadable IS NOT NULL',
          `NOT ${IS_TOTALS_ROW}`,
          isKeyless,
        ),
      ),
    ),
  ];
}

/** The figures for a snapshot. `losses` is as for `isWithinLimit`. */
export const snapshotFigures = (table: TablePlan, job: Job, losses: string): string[] => [
  lines(
    `SELECT ${named('duplicates')}, file_id, NULL, source_line`,
    `FROM ${journalOf(table)}`,
    where(inBatch(job), "row_outcome = 'repeated'"),
  ),
  ...(['lost', 'stood'] as const).map((measure) =>
    figure(measure, `_${measure}`, `FROM ${bracketed(losses)} AS losses`),
  ),
  ...keylessRows(table, job),
];

/** For each column that some file leaves out: in how many rows each file has made it null. `isCopy` picks the replaced rows. */
export function blankedFigures(table: TablePlan, job: Job, isCopy: string): string[] {
  const columns = table.columns.filter(({ source, keeps }) => !keeps && job.leftOut?.includes(source));
  if (table.partial || job.shortcuts.onlyNewKeys || columns.length === 0) return [];
  const isBlanked = columns.map(({ name, source }): [string, string] => [
    `_column = ${literal(source)}`,
    `stored.${identifier(name)} IS NULL AND copies.${identifier(name)} IS NOT NULL`,
  ]);
  const source = lines(
    `FROM (SELECT * ${writtenRows(table, job)}) AS stored`,
    `JOIN (SELECT * FROM ${journalOf(table)} WHERE ${inBatch(job)} AND ${isCopy}) AS copies ON ${allOf(sameKey(table, 'copies', 'stored'))}`,
    `CROSS JOIN (VALUES ${columns.map(({ source }) => `(${literal(source)})`).join(', ')}) AS left_out (_column)`,
    where(caseOf(isBlanked)),
  );
  return [countBy(named('blanked'), '_column', source, 'stored.file_id')];
}

/** The latest time that the run's rows have looked up. A snapshot may have given a later one to rows that it did not write. */
export const timeFigures = (table: TablePlan, job: Job, rows = targetOf(table)): string[] =>
  newestTime(table, job.now, rows, stampsOf(table).length > 0 ? undefined : stampedBy(job)).map(
    (time) => `SELECT ${named('looks up')}, NULL, ${time}, 0`,
  );
