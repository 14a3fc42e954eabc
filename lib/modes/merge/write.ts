import type { MergePlan, TablePlan } from '../../model/plan.js';
import { notYetWritten } from '../../sql/append.js';
import type { Job, Statement } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  bracketed,
  caseOf,
  insertFromIncoming,
  insertInto,
  lines,
  mergeInto,
  present,
  select,
  updateFromIncoming,
  where,
  withSteps,
} from '../../sql/layout.js';
import { identifier, literal } from '../../sql/quote.js';
import { comparedColumns, inBatch, stampedBy, validSteps, valueColumns } from '../../sql/rows.js';
import { journalOf, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';
import { countBy, named, NO_DETAIL } from '../../sql/tally.js';

/** The journal takes each row's fate first, so the write and the count both follow one recorded decision. */
export function mergeStatements(table: TablePlan, write: MergePlan, job: Job): Statement[] {
  return [
    { purpose: 'journal duplicates and the rows to be replaced', sql: journal(table, write, job) },
    { purpose: 'merge the winning rows', sql: mergeWinners(table, job) },
  ];
}

function journal(table: TablePlan, write: MergePlan, job: Job): string {
  const key = quotedNames(write.key);
  const values = valueColumns(table);
  const latest = write.latest && identifier(write.latest);
  const order = present([latest && `${latest} DESC NULLS LAST`, 'file_id DESC', 'source_line DESC']);
  const ranked = lines(
    select(['*', `row_number() OVER (PARTITION BY ${key.join(', ')} ORDER BY ${order.join(', ')}) AS _place`]),
    'FROM valid',
  );
  // A later file that changed nothing left no mark on the stored row, but it still outranks an earlier file.
  const confirmed =
    job.earliestLateFile !== undefined &&
    lines(
      select([...key, 'max(file_id) AS file_id']),
      `FROM ${journalOf(table)}`,
      where("row_outcome = 'unchanged'", `file_id > ${literal(job.earliestLateFile)}`),
      `GROUP BY ${key.join(', ')}`,
    );
  const storedIsLater = present([
    'stored.file_id > incoming.file_id',
    '(stored.file_id = incoming.file_id AND stored.source_line > incoming.source_line)',
    confirmed && 'confirmed.file_id > incoming.file_id',
  ]).join('\n  OR ');
  const outcome = caseOf(
    [
      job.keysMayRepeat && ['incoming._place > 1', "'lost'"],
      ['stored.batch_id IS NULL', "'inserted'"],
      [`NOT ${differs(comparedColumns(table), 'stored', 'incoming')}`, "'unchanged'"],
      !!latest && [
        `stored.${latest} IS DISTINCT FROM incoming.${latest}`,
        `CASE WHEN stored.${latest} IS NULL OR incoming.${latest} > stored.${latest} THEN 'updated' ELSE 'lost' END`,
      ],
      [storedIsLater, "'lost'"],
    ],
    "'updated'",
  );
  const prior = provenanceNames.map((name) => `prior_${name}`);
  const decided = lines(
    select([
      ...['batch_id', 'file_id', 'source_line', ...key].map((name) => `incoming.${name}`),
      ...values.map((name) => `stored.${name}`),
      ...provenanceNames.map((name) => `stored.${name} AS prior_${name}`),
      `${outcome} AS row_outcome`,
    ]),
    `FROM ${job.keysMayRepeat ? 'ranked' : 'valid'} AS incoming`,
    `LEFT JOIN ${targetOf(table)} AS stored ON ${allOf([
      ...sameKey(table, 'stored', 'incoming'),
      ...withinBounds(table, job, 'stored'),
      `NOT ${inBatch(job, 'stored')}`,
    ])}`,
    confirmed && `LEFT JOIN confirmed ON ${allOf(sameKey(table, 'confirmed', 'incoming'))}`,
  );
  const always = ['batch_id', 'file_id', 'source_line', 'row_outcome', ...key];
  const replaced = [...values, ...prior];
  return lines(
    insertInto(journalOf(table), [...always, ...replaced]),
    withSteps(
      { ...validSteps(table, job), ranked: job.keysMayRepeat && ranked, confirmed, decided },
      lines(
        select([...always, ...replaced.map((name) => `CASE WHEN row_outcome = 'updated' THEN ${name} END`)]),
        'FROM decided',
        where("row_outcome <> 'inserted'", notYetWritten(journalOf(table), inBatch(job))),
      ),
    ),
  );
}

function mergeWinners(table: TablePlan, job: Job): string {
  const isDuplicate = lines(
    `SELECT 1 FROM ${journalOf(table)} AS journal`,
    where(
      inBatch(job, 'journal'),
      "journal.row_outcome <> 'updated'",
      'journal.file_id = valid.file_id',
      'journal.source_line = valid.source_line',
    ),
  );
  const winners = withSteps(validSteps(table, job), `SELECT * FROM valid\nWHERE NOT EXISTS ${bracketed(isDuplicate)}`);
  return lines(
    mergeInto(targetOf(table), winners, [
      ...sameKey(table, 'stored', 'incoming'),
      ...withinBounds(table, job, 'stored'),
    ]),
    `WHEN MATCHED AND NOT ${inBatch(job, 'stored')} THEN ${updateFromIncoming([...valueColumns(table), ...provenanceNames])}`,
    `WHEN NOT MATCHED THEN ${insertFromIncoming([...quotedNames(table.columns), ...provenanceNames])}`,
  );
}

export function mergeCounts(table: TablePlan, job: Job): string[] {
  const journal = `FROM ${journalOf(table)}`;
  const replacing = lines(
    'SELECT file_id AS _file, source_line AS _line',
    journal,
    where(inBatch(job), "row_outcome = 'updated'"),
  );
  return [
    countBy(
      `CASE WHEN _file IS NULL THEN ${named('inserted')} ELSE ${named('updated')} END`,
      NO_DETAIL,
      lines(
        `FROM ${targetOf(table)}`,
        `LEFT JOIN ${bracketed(replacing)} AS replacing ON _file = file_id AND _line = source_line`,
        where(stampedBy(job)),
      ),
    ),
    countBy(named('duplicates'), NO_DETAIL, lines(journal, where(inBatch(job), "row_outcome <> 'updated'"))),
  ];
}
