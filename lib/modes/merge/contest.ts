import { keyOf, type MergePlan, type TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  anyOf,
  bracketed,
  caseOf,
  exists,
  lines,
  present,
  select,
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

/** Of two rows with one key the greater `latest` wins, then the later file, then the later line. */
export function rowContest(table: TablePlan, write: MergePlan, job: Job): Contest {
  const [{ distinctKeys }, inOrder] = [job.shortcuts, allComeLast(job)];
  const latest = write.latest && identifier(write.latest);
  const order = present([latest && `${latest} DESC NULLS LAST`, 'file_id DESC', 'source_line DESC']);
  const place = `row_number() OVER (PARTITION BY ${quotedNames(write.key).join(', ')} ORDER BY ${order.join(', ')}) AS _place`;
  const isEarlier = inOrder ? 'false' : anyOf([isLater('stored', 'incoming'), isLater('confirmed', 'incoming')]);
  return {
    steps: {
      ranked: lines(select(['*', !distinctKeys && place]), 'FROM valid'),
      confirmed: !inOrder && confirmations(table, job),
    },
    joins: inOrder ? undefined : `LEFT JOIN confirmed ON ${allOf(sameKey(table, 'confirmed', 'incoming'))}`,
    isBeaten: distinctKeys ? undefined : 'incoming._place > 1',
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
