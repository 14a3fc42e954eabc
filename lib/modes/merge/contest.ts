import { keyOf, type MergePlan, type TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { isAfter, of, sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  anyOf,
  bracketed,
  caseOf,
  descending,
  exists,
  kept,
  lines,
  present,
  select,
  shaped,
  where,
  type Steps,
} from '../../sql/layout.js';
import { identifier } from '../../sql/quote.js';
import { journalOf, quotedNames, targetOf } from '../../sql/schema.js';

/** How the rows of `valid` compete, with each other and with those that came before. */
export interface Contest {
  /** They end in `ranked`, which is `valid` with whatever the conditions need. */
  steps: Steps;
  /** Further joins, once `ranked` is `incoming` and the row with its key is `stored`. */
  joins?: string;
  /** The row loses whatever is stored. */
  isBeaten?: string;
  /** The row loses to the stored row. */
  isOutranked?: string;
  /** It is no arriving row, but stands for a stored one that goes with nothing in its place. */
  isSurplus?: string;
}

/** No row that came before can outrank an arriving one by its place. */
export const allComeLast = ({ shortcuts, retry }: Job): boolean => shortcuts.inOrder === true && !retry;

const isLater = (left: string, right: string): string =>
  `${left}.file_id > ${right}.file_id OR (${left}.file_id = ${right}.file_id AND ${left}.source_line > ${right}.source_line)`;

/** A row that changed nothing left no mark on the stored row, but it still outranks an earlier one. The last of each key. */
function confirmations(table: TablePlan, job: Job): string {
  const key = quotedNames(keyOf(table));
  const rows = lines(
    select([
      ...[...key, 'file_id', 'source_line'].map((name) => `journal.${name}`),
      `row_number() OVER (PARTITION BY ${key.map((name) => `journal.${name}`).join(', ')} ORDER BY journal.file_id DESC, journal.source_line DESC) AS _age`,
    ]),
    `FROM ${journalOf(table)} AS journal`,
    // What was confirmed before the stored row was written has been outranked by it.
    `JOIN ${targetOf(table)} AS stored ON ${allOf([...sameKey(table, 'stored', 'journal'), 'journal.batch_id > stored.batch_id'])}`,
    where(
      "row_outcome = 'unchanged'",
      ...withinBounds(table, job, 'journal'),
      ...withinBounds(table, job, 'stored'),
      exists('valid', ...sameKey(table, 'valid', 'journal')),
    ),
  );
  return `SELECT * FROM ${bracketed(rows)} AS confirming WHERE _age = 1`;
}

/** What ranks the rows of a key, as stored columns. */
export const rankOf = (write: MergePlan): string[] =>
  present([write.latest && identifier(write.latest), 'file_id', 'source_line']);

/**
 * For each key, the greatest of the rows that outrank others without being stored: the deletes, and with `alsoRemoved` the
 * rows that a snapshot has removed or kept out.
 */
export function tombstones(table: TablePlan, write: MergePlan, job: Job, alsoRemoved = false): string {
  const [key, rank] = [quotedNames(write.key), rankOf(write)];
  const latest = write.latest && identifier(write.latest);
  const values = {
    ...kept([...key, ...rank]),
    ...(latest && table.deletes && { [latest]: `CASE WHEN row_outcome = 'deleted' THEN _latest ELSE ${latest} END` }),
    ...(alsoRemoved &&
      Object.fromEntries(
        ['file_id', 'source_line'].map((name) => [
          name,
          `CASE WHEN row_outcome = 'removed' THEN prior_${name} ELSE ${name} END`,
        ]),
      )),
  };
  const rows = lines(
    select(shaped([...new Set([...key, ...rank])], values)),
    `FROM ${journalOf(table)} AS journal`,
    where(
      `row_outcome IN ('deleted', 'vain'${alsoRemoved ? ", 'removed', 'lost'" : ''})`,
      ...withinBounds(table, job, 'journal'),
    ),
  );
  const aged = `SELECT *, row_number() OVER (PARTITION BY ${key.join(', ')} ORDER BY ${descending(rank)}) AS _age FROM ${bracketed(rows)} AS gone`;
  return `SELECT * FROM ${bracketed(aged)} AS aged WHERE _age = 1`;
}

/** Once the step of that name is joined: whether the arriving row loses to it. */
export const isBuried = (write: MergePlan): string =>
  `(tombstones.file_id IS NOT NULL AND ${isAfter(rankOf(write), of('tombstones'), of('incoming'))})`;

/** Of two rows with one key the greater `latest` wins, then the later file, then the later line. */
export function rowContest(table: TablePlan, write: MergePlan, job: Job): Contest {
  const [{ distinctKeys }, inOrder] = [job.shortcuts, allComeLast(job)];
  const latest = write.latest && identifier(write.latest);
  const order = present([latest && `${latest} DESC NULLS LAST`, 'file_id DESC', 'source_line DESC']);
  const place = `row_number() OVER (PARTITION BY ${quotedNames(write.key).join(', ')} ORDER BY ${order.join(', ')}) AS _place`;
  const isEarlier = inOrder ? 'false' : anyOf([isLater('stored', 'incoming'), isLater('confirmed', 'incoming')]);
  const buries = table.deletes !== undefined && !(inOrder && !latest);
  return {
    steps: {
      tombstones: buries && tombstones(table, write, job),
      ranked: lines(select(['*', !distinctKeys && place]), 'FROM valid'),
      confirmed: !inOrder && confirmations(table, job),
    },
    joins: present([!inOrder && 'confirmed', buries && 'tombstones'])
      .map((step) => `LEFT JOIN ${step} ON ${allOf(sameKey(table, step, 'incoming'))}`)
      .join('\n'),
    isBeaten: anyOf([!distinctKeys && 'incoming._place > 1', buries && isBuried(write)]) || undefined,
    isOutranked: latest
      ? caseOf(
          [[`stored.${latest} IS NOT DISTINCT FROM incoming.${latest}`, isEarlier]],
          `incoming.${latest} IS NULL OR stored.${latest} > incoming.${latest}`,
        )
      : inOrder
        ? undefined
        : isEarlier,
  };
}
