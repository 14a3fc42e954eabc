import { keyOf, positionOf, timedLookups, type KeyColumn, type TablePlan } from '../model/plan.js';
import type { Job, JobFile } from './job.js';
import { fileOf, inputKey, sameIn } from './keys.js';
import { allOf, bracketed, caseOf, lines, select, unionAll, type Steps } from './layout.js';
import { placingValues } from './placing.js';
import { cast, identifier, literals } from './quote.js';
import { closedBy, inBatch } from './rows.js';
import { quarantineOf, quotedNames } from './schema.js';
import { PLACE, stagedRows } from './staged.js';

/** `row_origin` for the staged rows of some files. */
export function originLabel(files: JobFile[]): string {
  const namesakes = files.filter(({ isNamesake }) => isNamesake).map(({ id }) => id);
  const withId: [string, string] = [
    `file_id IN (${literals(namesakes)})`,
    "trim(source_file) || ' [' || file_id || ']'",
  ];
  return `CAST(source_line AS varchar) || ':' || ${namesakes.length > 0 ? caseOf([withId], 'source_file') : 'source_file'}`;
}

/** The columns of a key that has a position, without it, by their input names. */
const groupOf = (table: TablePlan): KeyColumn[] =>
  inputKey(table).map((column) => ({ ...column, name: column.source }));

/**
 * Steps that end in `claims`: each line of a resent list, with the quarantined row that it names. Its `_claim` is
 * - `mends` if it is the first line to name an open row, whose place it takes;
 * - `spent` if that row was closed before this run;
 * - `new` if it is a row of its own;
 * - `unknown` if it names no row, or would be a row of its own where that would replace a whole group.
 * All of this holds both before and after the run has closed the origins.
 */
export function claimSteps(table: TablePlan, job: Job, resend: JobFile): Steps {
  const position = positionOf(table);
  const own = position === undefined ? "'new'" : "'unknown'";
  const claim = caseOf(
    [
      ['row_origin IS NULL', own],
      ['_label IS NULL', "'unknown'"],
      ['NOT _is_open', "'spent'"],
      ['row_number() OVER (PARTITION BY row_origin ORDER BY source_line) = 1', "'mends'"],
    ],
    own,
  );
  const placing = [...inputKey(table), ...table.columns.filter(({ name }) => table.snapshot?.within.includes(name))];
  const identity =
    timedLookups(table).length > 0 &&
    `ROW(${['true', ...Object.values(placingValues(table, job.now, placing))].join(', ')})`;
  const origin = [...PLACE, 'batch_id', '_arrived_at'];
  const sent = stagedRows(table, job, [resend], 'row_origin');
  return {
    origins: lines(
      select([
        'row_origin AS _label',
        ...origin.map((name) => `${name} AS _origin_${name}`),
        ...(position === undefined ? [] : [...quotedNames(groupOf(table)), identifier(position)]),
        identity && `CASE WHEN _had_loaded THEN ${identity} END AS _loaded_as`,
        `row_resolution IS NULL OR (${closedBy(job, 'resent')}) AS _is_open`,
        // A row that was tried again has taken the place of the one before it.
        'row_number() OVER (PARTITION BY row_origin ORDER BY batch_id DESC, source_line) AS _age',
      ]),
      `FROM ${quarantineOf(table)}`,
      `WHERE NOT ${inBatch(job)}`,
    ),
    claims: lines(
      select([
        'staged.*',
        ...origin.map((name) => `_origin_${name}`),
        `${claim} AS _claim`,
        identity && `(${claim}) = 'mends' AND _loaded_as IS NOT DISTINCT FROM _sent_as AS _had_loaded`,
        position !== undefined &&
          `CASE WHEN ${allOf(sameIn(groupOf(table), 'origins', 'staged'))} THEN origins.${identifier(position)} END AS _kept_position`,
      ]),
      `FROM ${bracketed(identity ? `SELECT *, ${identity} AS _sent_as FROM ${bracketed(sent)} AS sent` : sent)} AS staged`,
      'LEFT JOIN origins ON _label = row_origin AND _age = 1',
    ),
  };
}

/** The last position that each file has in each group. `loaded` gives the key and `file_id` of every row that has loaded. */
function lastPositions(table: TablePlan, job: Job, position: string, loaded: string): string {
  const group = quotedNames(groupOf(table));
  const known = unionAll([
    lines(
      select([...group, position, `${fileOf(table)} AS file_id`]),
      `FROM ${quarantineOf(table)}`,
      `WHERE NOT ${inBatch(job)}`,
    ),
    lines(select([...quotedNames(keyOf(table)), fileOf(table)]), `FROM ${bracketed(loaded)} AS loaded`),
  ]);
  return lines(
    select([...group, 'file_id AS _file', `max(${position}) AS _last`]),
    `FROM ${bracketed(known)} AS known`,
    `WHERE file_id IN (SELECT ${fileOf(table, '_origin_file_id')} FROM claims)`,
    `GROUP BY ${[...group, 'file_id'].join(', ')}`,
  );
}

/**
 * The lines of `claims` that get judged, in the shape of `stagedRows` and with their `row_origin`, `_resent_in` and
 * `_resent_line`. One keeps its origin's position, unless its key was mended: then it goes after that file's other lines.
 */
export function resentRows(table: TablePlan, job: Job, resend: JobFile, loaded = '', more: string[] = []): string {
  const inherited = (name: string, ofOrigin = `_origin_${name}`, own = name): string =>
    `CASE WHEN _claim = 'mends' THEN ${ofOrigin} ELSE ${own} END AS ${name}`;
  const name = positionOf(table);
  const position = name === undefined ? undefined : identifier(name);
  const peers = [
    ...quotedNames(groupOf(table)).map((column) => `claims.${column}`),
    fileOf(table, '_origin_file_id'),
    '_kept_position IS NULL',
  ];
  const next = `coalesce(_last, 0) + row_number() OVER (PARTITION BY ${peers.join(', ')} ORDER BY _origin_source_line)`;
  return lines(
    select([
      ...quotedNames(table.input).map((column) => `claims.${column}`),
      position && `${cast(`coalesce(_kept_position, ${next})`, { kind: 'integer' })} AS ${position}`,
      ...PLACE.map((column) => inherited(column)),
      'row_unreadable',
      inherited('_arrived_at'),
      inherited('row_origin', 'row_origin', originLabel([resend])),
      'file_id AS _resent_in',
      'source_line AS _resent_line',
      ...more,
    ]),
    'FROM claims',
    position &&
      `LEFT JOIN ${bracketed(lastPositions(table, job, position, loaded))} AS taken ON ${allOf([...sameIn(groupOf(table), 'taken', 'claims'), `_file = ${fileOf(table, '_origin_file_id')}`])}`,
    "WHERE _claim IN ('mends', 'new')",
  );
}
