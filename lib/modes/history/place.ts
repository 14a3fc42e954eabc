import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import { allOf, anyOf, caseOf, lines, select, type Steps } from '../../sql/layout.js';
import { cast, identifier, timestampLiteral } from '../../sql/quote.js';
import { PLACE } from '../../sql/rows.js';
import { quotedNames, targetOf } from '../../sql/schema.js';
import { START, type HistoryColumns } from './journal.js';

/** A row's time: the first of the declared columns that has one, else `otherwise`. */
function timeOf({ startsAt }: HistoryPlan, relation: string, otherwise: string): string {
  const times = startsAt.map((name) => cast(`${relation}.${identifier(name)}`, { kind: 'timestamp' }));
  return times.length > 0 ? `coalesce(${[...times, otherwise].join(', ')})` : otherwise;
}

/**
 * Steps that end in `placed`: each valid row, held against the stored versions of its key, with the `_lane` that it takes.
 * - `direct`: it changes nothing, or it is its key's only row after all that are known. It needs only the current version.
 * - `chain`: its key has several such later rows, which are put in order after the current version.
 * - `reread`: a row of its key changes the past. Only such a key's earlier rows are read from the journal.
 */
export function placedSteps(table: TablePlan, write: HistoryPlan, job: Job, columns: HistoryColumns): Steps {
  const { key, id, entity, compared, tracked } = columns;
  const { newestArrival, distinctKeys } = job.shortcuts;
  const at = timeOf(write, 'valid', 'valid._arrived_at');
  // The current version has the values of its key's last row, and so that row's time if it was dated.
  const isLate = newestArrival
    ? anyOf([
        `${at} <= ${timeOf(write, 'latest', timestampLiteral(newestArrival))}`,
        job.seal?.until && `${at} <= ${timestampLiteral(job.seal.until)}`,
      ])
    : 'true';
  const isDated = write.startsAt.length > 0;
  const isIdle = anyOf([
    `${at} >= latest.${START} AND NOT ${differs(compared, 'latest', 'valid')}`,
    // An export of the whole history repeats the earlier versions too.
    isDated && `past.${id} IS NOT NULL AND NOT ${differs(compared, 'past', 'valid')}`,
  ]);
  const join = (alias: string, ...conditions: string[]): string =>
    `LEFT JOIN ${targetOf(table)} AS ${alias} ON ${allOf([...sameKey(table, alias, 'valid'), ...withinBounds(table, job, alias), ...conditions])}`;
  const ofKey = `OVER (PARTITION BY ${key.join(', ')})`;
  const lane = distinctKeys
    ? caseOf([['_is_late AND NOT _is_idle', "'reread'"]], "'direct'")
    : caseOf(
        [
          [`bool_or(_is_late AND NOT _is_idle) ${ofKey}`, "'reread'"],
          [`NOT _is_late AND count_if(NOT _is_late) ${ofKey} > 1 AND bool_or(NOT _is_idle) ${ofKey}`, "'chain'"],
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
        `latest.${id} IS NOT NULL AND (${isLate}) AS _is_late`,
        `coalesce(${isIdle}, false) AS _is_idle`,
        `latest.${id} IS NULL OR ${differs(tracked, 'latest', 'valid')} AS _opens`,
      ]),
      'FROM valid',
      join('latest', 'latest.is_current'),
      isDated && join('past', 'NOT past.is_current', `past.${START} = ${at}`),
    ),
    placed: lines(select(['*', `${lane} AS _lane`]), 'FROM held_against'),
  };
}
