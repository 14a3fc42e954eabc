import { keyOf, positionOf, type TablePlan } from '../model/plan.js';
import type { Job } from './job.js';
import { sameKey } from './keys.js';
import { allOf, bracketed, caseOf, lines, select, unionAll, where, type Steps } from './layout.js';
import { cast, identifier, literal } from './quote.js';
import { arrivingColumns, quarantineOf, quotedNames, targetOf } from './schema.js';

/** How a list of quarantined rows names a row's origin. Only the first file of a name goes by that name alone. */
export const ORIGIN_LABEL = `coalesce(row_origin, CAST(source_line AS varchar) || ':' || source_file
  || CASE WHEN file_id > min(file_id) OVER (PARTITION BY source_file) THEN ' [' || substr(file_id, -6) || ']' ELSE '' END)`;

/**
 * Steps that end in `claims`: each staged row, with the quarantined row that it stands for if it names one.
 * `_is_spent` marks a row whose origin was closed before this run. All of this holds both before and after the run
 * has closed the origins, so each of its statements sees the same.
 */
export function claimSteps(table: TablePlan, job: Job, staged: string): Steps {
  const run = literal(job.runId);
  const key = keyOf(table).map(({ source }) => identifier(source));
  const labelled = lines(
    select(['*', `${ORIGIN_LABEL} AS _label`]),
    `FROM ${quarantineOf(table)}`,
    `WHERE batch_id <> ${run}`,
  );
  const origins = lines(
    select([
      '_label',
      'file_id AS _origin_file',
      'source_line AS _origin_line',
      ...key,
      `coalesce(row_resolution IS NULL OR (row_resolution = 'resent' AND resolved_batch_id = ${run}), false) AS _is_open`,
      // A row that was resent and failed again has taken the place of the one before it.
      'row_number() OVER (PARTITION BY _label ORDER BY file_id DESC, source_line DESC) AS _age',
    ]),
    `FROM ${bracketed(labelled)} AS labelled`,
  );
  const position = positionOf(table);
  const withoutPosition = sameKey(table, 'origins', 'staged', 'source').slice(0, -1);
  return {
    origins,
    claims: lines(
      select([
        'staged.*',
        '_origin_file',
        '_origin_line',
        '_label IS NOT NULL AND (NOT _is_open OR file_id < max(file_id) OVER (PARTITION BY row_origin)) AS _is_spent',
        position !== undefined &&
          `CASE WHEN ${allOf(withoutPosition)} AND row_number() OVER (PARTITION BY row_origin, file_id ORDER BY source_line) = 1\n  THEN origins.${identifier(position)} END AS _origin_position`,
      ]),
      `FROM ${bracketed(staged)} AS staged`,
      'LEFT JOIN origins ON _label = row_origin AND _age = 1',
    ),
  };
}

/** The rows of `claims` that load. One keeps its origin's position, unless its key was mended: then it goes last. */
export function unspentRows(table: TablePlan, job: Job, carried: string[]): string {
  const position = positionOf(table);
  if (position === undefined)
    return lines(select([...quotedNames(arrivingColumns(table)), ...carried]), 'FROM claims', 'WHERE NOT _is_spent');

  const key = keyOf(table);
  const sources = key.map(({ source }) => identifier(source));
  const group = sources.slice(0, -1);
  const earlier = `WHERE batch_id <> ${literal(job.runId)}`;
  const taken = lines(
    select([...group, `max(${identifier(position)}) AS _last`]),
    `FROM ${bracketed(unionAll([lines(select(sources), `FROM ${quarantineOf(table)}`, earlier), lines(select(quotedNames(key)), `FROM ${targetOf(table)}`, earlier)]))} AS known`,
    `GROUP BY ${group.join(', ')}`,
  );
  const peers = [...group.map((name) => `claims.${name}`), '_origin_file IS NULL', '_origin_position IS NULL'].join(
    ', ',
  );
  const place = caseOf(
    [['_origin_file IS NULL', `claims.${identifier(position)}`]],
    `coalesce(_origin_position, coalesce(_last, 0) + row_number() OVER (PARTITION BY ${peers} ORDER BY file_id, source_line))`,
  );
  return lines(
    select([
      ...quotedNames(table.input).map((name) => `claims.${name}`),
      `${cast(place, { kind: 'integer' })} AS ${identifier(position)}`,
      ...carried,
    ]),
    'FROM claims',
    `LEFT JOIN ${bracketed(taken)} AS taken ON ${allOf(sameKey(table, 'taken', 'claims', 'source').slice(0, -1))}`,
    where('NOT _is_spent'),
  );
}
