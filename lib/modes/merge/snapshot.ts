import { latestOf, timedLookups, type MergePlan, type TablePlan } from '../../model/plan.js';
import { snapshotFigures } from '../../sql/change-figures.js';
import type { Job } from '../../sql/job.js';
import { differs, isAfter, of, sameKey, withinBounds } from '../../sql/keys.js';
import { allOf, anyOf, caseOf, descending, lines, select, where, type Steps } from '../../sql/layout.js';
import { identifier, literal } from '../../sql/quote.js';
import { comparedColumns, inBatch } from '../../sql/rows.js';
import { journalOf, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';
import {
  allGroups,
  earlierGroups,
  groupsIn,
  isOvertaken,
  movesBetweenGroups,
  newest,
  sameGroup,
  snapshotIn,
  snapshotOrder,
  sparedKeys,
  stampsOf,
  withNewest,
} from '../../sql/snapshots.js';
import { journalSnapshot, writeSnapshot } from '../replacing.js';
import type { Writing } from '../statements.js';
import { isBuried, rankOf, tombstones } from './contest.js';
import { IS_REPLACED } from './journal.js';

/** What becomes of an arriving row, `incoming`, and whether the row with its key, `stored`, goes without one in its place. */
function outcomes(table: TablePlan, write: MergePlan, job: Job, buries: boolean): { own: string; goes: string } {
  const file = snapshotIn(table, job);
  const id = literal(file?.id ?? '');
  const [order, stamps] = [snapshotOrder(table), quotedNames(stampsOf(table))];
  const ranksByValue = latestOf(table) !== undefined && !latestOf(table)?.isOfPath;
  const [isStored, isNew] = ['stored.file_id IS NOT NULL', `incoming.file_id = ${id}`];
  const isOutranked = anyOf([
    'incoming._place > 1',
    buries && isBuried(write),
    `${isStored} AND ${isAfter(rankOf(write), of('stored'), of('incoming'))}`,
    !ranksByValue && isOvertaken(table, 'stored', 'incoming'),
  ]);
  const isLate = allOf([
    isOvertaken(table, 'incoming'),
    timedLookups(table).length > 0 && 'NOT incoming._had_loaded',
    ranksByValue && `NOT ${isStored}`,
  ]);
  // The snapshot's line can stand for such a row.
  const isImplied = `${isNew} AND NOT coalesce(contains(incoming._sparing, ${id}), false)`;
  const moves = movesBetweenGroups(table);
  const isSame = allOf([
    `NOT ${differs(
      comparedColumns(table).filter((name) => !stamps.includes(name)),
      'stored',
      'incoming',
    )}`,
    // No line of the journal could restore what a row from before the first snapshot has from its path.
    stamps.length > 0 && `(stored._is_noted OR NOT ${differs(stamps, 'stored', 'incoming')})`,
  ]);
  const own = caseOf(
    [
      ['incoming.file_id IS NULL', 'NULL'],
      [
        isOutranked,
        `CASE WHEN ${allOf([isNew, moves && `(incoming._place > 1 OR ${allOf(sameGroup(table, 'stored', 'incoming'))})`])} THEN 'repeated' ELSE 'lost' END`,
      ],
      [isLate, moves ? "'late'" : `CASE WHEN ${isNew} THEN 'repeated' ELSE 'lost' END`],
      table.deletes && [
        'incoming._deletes',
        caseOf([[isStored, "'deleted'"], !moves && !ranksByValue && [isImplied, "'repeated'"]], "'vain'"),
      ],
      [`NOT ${isStored}`, "'inserted'"],
      [`${isImplied} AND ${isSame}`, "'repeated'"],
    ],
    "'updated'",
  );
  const isAbsent =
    file &&
    allOf([
      'covering.file_id IS NOT NULL',
      `NOT coalesce(incoming._is_in_file OR contains(stored._sparing, ${id}), incoming._is_in_file, false)`,
      isAfter(order, of('covering'), of('stored')),
      `(stored._by_file_id IS NULL OR ${isAfter(order, of('covering'), newest('stored'))})`,
    ]);
  return { own, goes: `${isStored} AND coalesce(incoming._place, 1) = 1 AND ${isAbsent ?? 'false'}` };
}

/**
 * A key has the greatest of its valid rows, unless a later snapshot of that row's group lacks it. Each arriving row is paired
 * with the stored one, and the pair gives a line for either, or for both.
 */
function decidedSteps(table: TablePlan, write: MergePlan, job: Job): Steps {
  const file = snapshotIn(table, job);
  const [key, declared, retired] = [quotedNames(write.key), quotedNames(table.columns), job.retired.map(identifier)];
  const [ofKey, latest] = [`PARTITION BY ${key.join(', ')}`, latestOf(table)];
  const alsoRemoved = movesBetweenGroups(table) && (!latest || latest.isOfPath === true);
  const buries = alsoRemoved || table.deletes !== undefined;
  const { own, goes } = outcomes(table, write, job, buries);
  const isCopy = (name: string): string => `CASE WHEN ${IS_REPLACED} THEN ${name}`;
  const isInFile = `file_id = ${literal(file?.id ?? '')}`;
  return {
    all_groups: allGroups(table, job),
    earlier_groups: earlierGroups(table, job),
    spared: sparedKeys(table, job.now),
    tombstones: buries && tombstones(table, write, job, alsoRemoved),
    ranked: lines(
      job.shortcuts.distinctKeys
        ? `SELECT *, 1 AS _place, ${isInFile} AS _is_in_file`
        : select([
            '*',
            `row_number() OVER (${ofKey} ORDER BY ${descending(rankOf(write))}) AS _place`,
            `bool_or(${isInFile}) OVER (${ofKey}) AS _is_in_file`,
          ]),
      'FROM valid',
    ),
    in_reach: lines(
      select(['*', stampsOf(table).length > 0 && 'file_id IN (SELECT file_id FROM earlier_groups) AS _is_noted']),
      `FROM ${targetOf(table)} AS stored`,
      where(...withinBounds(table, job, 'stored')),
    ),
    pairs: lines(
      select([
        ...['file_id', 'source_line', ...declared].map((name) => `incoming.${name}`),
        ...[...declared, ...retired].map((name, index) => `stored.${name} AS _stored${index}`),
        ...provenanceNames.map((name) => `stored.${name} AS prior_${name}`),
        `${own} AS _own`,
        `${goes} AS _is_absent`,
      ]),
      `FROM (${withNewest(table, 'ranked', 'all_groups', 'spared')}) AS incoming`,
      `FULL JOIN (${withNewest(table, 'in_reach', 'earlier_groups', 'spared')}) AS stored ON ${allOf(sameKey(table, 'stored', 'incoming'))}`,
      file &&
        `LEFT JOIN (${groupsIn(table, job, file)}) AS covering ON ${allOf(sameGroup(table, 'covering', 'stored')) || 'true'}`,
      buries && `LEFT JOIN tombstones ON ${allOf(sameKey(table, 'tombstones', 'incoming'))}`,
    ),
    sided: lines(
      select([
        'pairs.*',
        `${caseOf([
          ['_is_own', "CASE WHEN _own = 'late' THEN 'lost' ELSE _own END"],
          // A row that has moved to a group which has since lost it takes the stored one along.
          ["_own = 'late' AND prior_file_id IS NOT NULL", "'removed'"],
          ["_is_absent AND coalesce(_own, '') NOT IN ('updated', 'deleted')", "'removed'"],
        ])} AS row_outcome`,
      ]),
      'FROM pairs',
      'CROSS JOIN (VALUES (true), (false)) AS sides (_is_own)',
    ),
    decided: lines(
      select([
        `CASE WHEN row_outcome = 'removed' AND _own IS DISTINCT FROM 'late' THEN ${literal(file?.id ?? '')} ELSE file_id END AS file_id`,
        "CASE WHEN row_outcome = 'removed' THEN 0 WHEN row_outcome <> 'repeated' THEN source_line END AS source_line",
        'row_outcome',
        ...declared.map(
          (name, index) =>
            `${isCopy(`_stored${index}`)} WHEN row_outcome IN ('lost', 'vain') THEN ${name} END AS ${name}`,
        ),
        ...retired.map((name, index) => `${isCopy(`_stored${declared.length + index}`)} END AS ${name}`),
        ...provenanceNames.map((name) => `${isCopy(`prior_${name}`)} END AS prior_${name}`),
        table.deletes && latest && `CASE WHEN row_outcome = 'deleted' THEN ${identifier(latest.name)} END AS _latest`,
      ]),
      'FROM sided',
      'WHERE row_outcome IS NOT NULL',
    ),
  };
}

export function snapshotWriting(table: TablePlan, write: MergePlan, job: Job): Pick<Writing, 'writes' | 'figures'> {
  const losses = lines(
    `SELECT count(*) AS _lost, ${job.marks.size} AS _stood`,
    `FROM ${journalOf(table)}`,
    where(inBatch(job), "row_outcome = 'removed'"),
  );
  return {
    writes: () => [
      journalSnapshot(table, job, decidedSteps(table, write, job), table.deletes && write.latest ? ['_latest'] : []),
      writeSnapshot(table, job, losses),
    ],
    figures: snapshotFigures(table, job, losses),
  };
}
