import type { MergePlan, TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  caseOf,
  exists,
  insertFromIncoming,
  insertInto,
  lines,
  mergeInto,
  select,
  unionAll,
  updateFromIncoming,
  where,
  withSteps,
} from '../../sql/layout.js';
import { identifier, literal } from '../../sql/quote.js';
import { comparedColumns, inBatch, notYetWritten, validSteps, valueColumns } from '../../sql/rows.js';
import { journalOf, priorNames, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';
import { inPieces, type InPiece, type Statement } from '../../sql/statement.js';
import { rowContest, type Contest } from './contest.js';
import { groupContest } from './groups.js';
import { IS_DUPLICATE, IS_REPLACED } from './journal.js';

/** The journal takes each row's fate first, so the write and the count both follow one recorded decision. */
export function mergeStatements(table: TablePlan, write: MergePlan, job: Job): Statement[] {
  const contest = (write.position === undefined ? rowContest : groupContest)(table, write, job);
  return [
    { purpose: 'journal duplicates and the rows to be replaced', sql: journalFates(table, write, job, contest) },
    inPieces(table, 'merge the winning rows', (inPiece) => mergeWinners(table, job, contest, inPiece)),
  ];
}

function journalFates(table: TablePlan, write: MergePlan, job: Job, contest: Contest): string {
  const { steps, joins, isBeaten, isOutranked, isSurplus } = contest;
  const [key, values, retired] = [quotedNames(write.key), valueColumns(table), job.retired.map(identifier)];
  const outcome = caseOf(
    [
      isSurplus !== undefined && [isSurplus, "'removed'"],
      isBeaten !== undefined && [isBeaten, "'lost'"],
      table.deletes && [
        'incoming._deletes',
        caseOf(
          [['stored.batch_id IS NULL', "'vain'"], isOutranked !== undefined && [isOutranked, "'lost'"]],
          "'deleted'",
        ),
      ],
      ['stored.batch_id IS NULL', "'inserted'"],
      [`NOT ${differs(comparedColumns(table), 'stored', 'incoming')}`, "'unchanged'"],
      isOutranked !== undefined && [isOutranked, "'lost'"],
    ],
    "'updated'",
  );
  const copied = [...values, ...retired];
  const decided = lines(
    select([
      `${literal(job.runId)} AS batch_id`,
      ...['file_id', 'source_line', ...key, ...values].map((name) => `incoming.${name}`),
      ...copied.map((name, index) => `stored.${name} AS _stored${index}`),
      ...provenanceNames.map((name) => `stored.${name} AS prior_${name}`),
      `${outcome} AS row_outcome`,
    ]),
    'FROM ranked AS incoming',
    `LEFT JOIN ${targetOf(table)} AS stored ON ${allOf([...sameKey(table, 'stored', 'incoming'), ...withinBounds(table, job, 'stored')])}`,
    joins,
  );
  const own = (name: string): string => {
    if (retired.includes(name)) return '';
    return name === (write.latest && identifier(write.latest))
      ? ` ELSE ${name}`
      : ` WHEN row_outcome = 'lost' THEN ${name}`;
  };
  const always = ['batch_id', 'file_id', 'source_line', 'row_outcome', ...key];
  const ownLatest = table.deletes && write.latest ? [identifier(write.latest)] : [];
  return lines(
    insertInto(journalOf(table), [...always, ...copied, ...priorNames, ...ownLatest.map(() => '_latest')]),
    withSteps(
      { ...validSteps(table, job), ...steps, decided },
      lines(
        select([
          ...always,
          ...copied.map((name, index) => `CASE WHEN ${IS_REPLACED} THEN _stored${index}${own(name)} END`),
          ...priorNames.map((name) => `CASE WHEN ${IS_REPLACED} THEN ${name} END`),
          ...ownLatest,
        ]),
        'FROM decided',
        where("row_outcome <> 'inserted'", notYetWritten(journalOf(table), inBatch(job))),
      ),
    ),
  );
}

function mergeWinners(table: TablePlan, job: Job, { isSurplus }: Contest, inPiece: InPiece): string {
  const [declared, journal] = [quotedNames(table.columns), `${journalOf(table)} AS journal`];
  const columns = [...declared, ...provenanceNames];
  const removes = isSurplus !== undefined || table.deletes !== undefined;
  const isDuplicate = exists(
    journal,
    inBatch(job, 'journal'),
    IS_DUPLICATE,
    'journal.file_id = valid.file_id',
    'journal.source_line = valid.source_line',
  );
  const changes = unionAll([
    lines(
      select([...columns, 'false AS _goes']),
      'FROM valid',
      where(`NOT ${isDuplicate}`, table.deletes && 'NOT _deletes'),
    ),
    removes &&
      lines(
        select([...declared, ...priorNames, 'true']),
        `FROM ${journal}`,
        where(inBatch(job), "row_outcome IN ('removed', 'deleted')"),
      ),
  ]);
  const source = withSteps({ ...validSteps(table, job), changes }, lines('SELECT * FROM changes', where(inPiece())));
  return lines(
    mergeInto(targetOf(table), source, [
      ...sameKey(table, 'stored', 'incoming'),
      ...withinBounds(table, job, 'stored'),
    ]),
    removes && 'WHEN MATCHED AND incoming._goes THEN DELETE',
    `WHEN MATCHED AND NOT ${inBatch(job, 'stored')} THEN ${updateFromIncoming([...valueColumns(table), ...provenanceNames])}`,
    `WHEN NOT MATCHED AND NOT incoming._goes THEN ${insertFromIncoming(columns)}`,
  );
}
