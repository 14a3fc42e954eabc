import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import { allOf, anyOf, caseOf, lines, select, type Steps } from '../../sql/layout.js';
import { timestampLiteral } from '../../sql/quote.js';
import { quotedNames, targetOf } from '../../sql/schema.js';
import { PLACE } from '../../sql/staged.js';
import { canEnd, START, storedIn, timeOf, type HistoryColumns } from './journal.js';

/** Whether a row at `at` may not be the last of its key, whose current version is `latest`. */
export function isLateAt(write: HistoryPlan, { shortcuts: { newestArrival }, seal }: Job, at: string): string {
  if (!newestArrival) return 'true';
  // The current version has the values of its key's last row, and so that row's time if it was dated.
  return anyOf([
    `${at} <= ${timeOf(write, storedIn('latest'), timestampLiteral(newestArrival))}`,
    seal?.until && `${at} <= ${timestampLiteral(seal.until)}`,
  ]);
}

/**
 * Steps that end in `placed`: each valid row, held against the stored versions of its key, with the `_lane` that it takes.
 * - `direct`: it changes nothing, or it is its key's only row after all that are known. It needs only the current version.
 * - `chain`: its key has several such later rows, or a delete, which are put in order after the current version.
 * - `reread`: a row of its key changes the past. Only such a key's earlier rows are read from the journal.
 */
export function placedSteps(table: TablePlan, write: HistoryPlan, job: Job, columns: HistoryColumns): Steps {
  const { key, id, entity, compared, tracked } = columns;
  const { distinctKeys, onlyNewKeys } = job.shortcuts;
  const at = timeOf(write, storedIn('valid'), 'valid._arrived_at');
  const { deletes } = table;
  // A key with no current version may have a past that has ended.
  const isLate = caseOf(
    [job.follow && ['valid._is_revised', 'true'], [`latest.${id} IS NULL`, String(canEnd(table) && !onlyNewKeys)]],
    `(${isLateAt(write, job, at)})`,
  );
  const isDated = write.startsAt.length > 0;
  const isIdle = anyOf([
    `${at} >= latest.${START} AND NOT ${differs(compared, 'latest', 'valid')}`,
    // An export of the whole history repeats the earlier versions too.
    isDated && `past.${id} IS NOT NULL AND NOT ${differs(compared, 'past', 'valid')}`,
  ]);
  const join = (alias: string, ...conditions: string[]): string =>
    `LEFT JOIN ${targetOf(table)} AS ${alias} ON ${allOf([...sameKey(table, alias, 'valid'), ...withinBounds(table, job, alias), ...conditions])}`;
  const ofKey = `OVER (PARTITION BY ${key.join(', ')})`;
  const ending: [string, string] | undefined = deletes && ['_gone IS NOT NULL AND NOT _is_idle', "'chain'"];
  const lane = distinctKeys
    ? caseOf([['_is_late AND NOT _is_idle', "'reread'"], ending], "'direct'")
    : caseOf(
        [
          [`bool_or(_is_late AND NOT _is_idle) ${ofKey}`, "'reread'"],
          [`NOT _is_late AND count_if(NOT _is_late) ${ofKey} > 1 AND bool_or(NOT _is_idle) ${ofKey}`, "'chain'"],
          ending,
        ],
        "'direct'",
      );
  return {
    held_against: lines(
      select([
        ...[...quotedNames(table.columns), ...PLACE].map((name) => `valid.${name}`),
        `${at} AS _at`,
        `latest.${id} AS _current_id`,
        `latest.${entity} AS _current_entity`,
        `latest.${START} AS _current_start`,
        `${isLate} AS _is_late`,
        ...columns.marks.map((name) => `valid.${name}`),
        `coalesce(${canEnd(table) ? caseOf([['valid._gone IS NOT NULL OR valid._is_revised', String(onlyNewKeys === true)]], isIdle) : isIdle}, false) AS _is_idle`,
        `latest.${id} IS NULL OR ${differs(tracked, 'latest', 'valid')} AS _opens`,
      ]),
      `FROM ${canEnd(table) ? 'offered AS valid' : 'valid'}`,
      join('latest', 'latest.is_current'),
      isDated && join('past', 'NOT past.is_current', `past.${START} = ${at}`),
    ),
    placed: lines(select(['*', `${lane} AS _lane`]), 'FROM held_against'),
  };
}
