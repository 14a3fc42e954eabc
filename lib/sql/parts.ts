import { ruledInputs } from '../model/compile-changes.js';
import { overRead, substitute } from '../model/inline.js';
import { CANNOT_COMPUTE } from '../model/names.js';
import { keyOf, latestOf, type TablePlan } from '../model/plan.js';
import { leniently } from './evaluate.js';
import type { Job } from './job.js';
import { retriedRows } from './judging.js';
import { sameValue, withinBounds } from './keys.js';
import {
  addAndClear,
  anyOf,
  ascending,
  bracketed,
  caseOf,
  exists,
  kept,
  lines,
  list,
  present,
  select,
  shaped,
  unionAll,
  where,
  withSteps,
  type Steps,
} from './layout.js';
import { placingValue } from './placing.js';
import { cast, identifier, literal, queryType } from './quote.js';
import { claimSteps, resentRows } from './resend.js';
import { inBatch, notYetWritten } from './rows.js';
import { isIllegible } from './rules.js';
import { partsOf, quarantineOf, quotedNames } from './schema.js';
import { CARRIED, stagedRows } from './staged.js';
import type { Statement } from './statement.js';

/**
 * A line of `__parts` has a `_role`. Lines of a row as it was `read` or `resent` are kept for good. The others have a
 * completed row, and last until the next run: a `new` one, one that is tried `again`, or one that has loaded and is
 * `revised` because a part before it has come late.
 */
const IS_READ = "_role IN ('read', 'resent')";

const samePlace = (left: string, right: string): string[] =>
  ['file_id', 'source_line'].map((name) => `${left}.${name} = ${right}.${name}`);

const keyNames = (table: TablePlan): string[] => keyOf(table).map((_, index) => `_key${index}`);

const withKey = (table: TablePlan, job: Job): string[] =>
  keyOf(table).map(({ name }, index) => `${placingValue(table, job.now, name)} AS _key${index}`);

/** What ranks the rows of a key before their places do, over their values as read. */
function orderOf(table: TablePlan, now: string): string[] {
  const [{ write }, latest] = [table, latestOf(table)];
  const times =
    'startsAt' in write && write.startsAt.map((name) => cast(placingValue(table, now, name), { kind: 'timestamp' }));
  return present([
    times && (times.length > 0 ? `coalesce(${times.join(', ')}, _arrived_at)` : '_arrived_at'),
    latest && placingValue(table, now, latest.name),
  ]);
}

/** Steps that end in `known`: the rows to be judged and the others of their keys. `_counts` is null where the rules decide it. */
function knownSteps(table: TablePlan, job: Job): Steps {
  const columns = [...quotedNames(table.input), ...CARRIED];
  const judging = (rows: string, role: string, counts = cast('NULL', { kind: 'boolean' })): string =>
    lines(
      select([...columns, ...withKey(table, job), `'${role}' AS _role`, `${counts} AS _counts`]),
      `FROM ${bracketed(rows)} AS arriving`,
    );
  const isPoison = `starts_with(element_at(_was_reasons, 1), ${literal(CANNOT_COMPUTE)})`;
  const isTouched = exists(
    'touched',
    ...keyOf(table).map((column, index) => sameValue(`touched._key${index}`, `earlier._key${index}`, column)),
  );
  return {
    ...(job.resend && claimSteps(table, job, job.resend)),
    judging: unionAll([
      job.files.length > 0 && judging(stagedRows(table, job, job.files), 'read'),
      job.resend && judging(resentRows(table, job, job.resend), 'resent'),
      job.retry && judging(retriedRows(table, job), 'retried', `CASE WHEN ${isPoison} THEN false END`),
    ]),
    earlier: lines(
      select([...columns, ...withKey(table, job)]),
      `FROM ${partsOf(table)} AS parts`,
      where(
        IS_READ,
        // A resent row may leave a key that lies outside the bounds.
        ...(job.resend ? [] : withinBounds(table, job, 'parts', 'source')),
        `NOT ${exists(`${partsOf(table)} AS mended`, "mended._role = 'resent'", ...samePlace('mended', 'parts'), 'mended.batch_id > parts.batch_id')}`,
      ),
    ),
    touched: unionAll([
      lines(select(keyNames(table)), 'FROM judging'),
      job.resend &&
        lines(select(keyNames(table)), 'FROM earlier', where(exists('judging', ...samePlace('judging', 'earlier')))),
    ]),
    known: unionAll([
      'SELECT * FROM judging',
      lines(
        select([
          ...[...columns, ...keyNames(table)].map((name) => `earlier.${name}`),
          "coalesce(row_status, 'loaded')",
          'true',
        ]),
        'FROM earlier',
        `LEFT JOIN (SELECT file_id, source_line, row_status FROM ${quarantineOf(table)} WHERE row_resolution IS NULL) AS waiting ON ${samePlace('waiting', 'earlier').join(' AND ')}`,
        where(
          "row_status IS DISTINCT FROM 'rejected'",
          isTouched,
          `NOT ${exists('judging', ...samePlace('judging', 'earlier'))}`,
        ),
      ),
    ]),
  };
}

/**
 * The `_id` of each row that breaks a rule. Whether it does depends on which rows before it did, so the rows of a key are
 * gone through one by one, with the values so far in `_so_far`.
 */
function refusedRows(table: TablePlan, job: Job): string {
  const ruled = table.input.filter(({ name }) => ruledInputs(table).includes(name));
  const fields = ruled.map(({ type }, index) => `v${index} ${queryType(type)}`);
  const state = (ids: string, values: string[], flags = ['true', 'false']): string =>
    `CAST(ROW(${list([ids, ...flags, ...values])}) AS ROW(${list(['ids array(varchar)', 'counts boolean', 'deletes boolean', ...fields])}))`;
  const completed = ruled.map(({ name }, index) =>
    table.partial?.includes(name) ? `coalesce(_row.v${index}, _so_far.v${index})` : `_row.v${index}`,
  );
  const breaks = table.rejects.map(({ when }) =>
    substitute(
      leniently(job.now)(overRead(table, when)),
      (name) => completed[ruled.findIndex((column) => column.name === name)],
    ),
  );
  const nothing = ruled.map(() => 'NULL');
  const step = caseOf(
    [
      [
        `NOT coalesce(_row.counts, NOT (${anyOf(breaks)}), true)`,
        state(
          '_so_far.ids || _row.ids',
          ruled.map((_, index) => `_so_far.v${index}`),
        ),
      ],
      ['_row.deletes', state('_so_far.ids', nothing)],
    ],
    state('_so_far.ids', completed),
  );
  const rows = `array_agg(${state('ARRAY[_id]', quotedNames(ruled), ['_verdict', '_deletes'])} ORDER BY _turn)`;
  const folded = lines(
    `SELECT reduce(_rows, ${state(cast('ARRAY[]', { kind: 'texts' }), nothing)}, (_so_far, _row) -> ${step}, _last -> _last) AS _end`,
    `FROM ${bracketed(lines(`SELECT ${rows} AS _rows`, 'FROM ordered', 'WHERE _peers > 1', `GROUP BY ${keyNames(table).join(', ')}`))} AS gathered`,
  );
  return lines(
    'SELECT _refused',
    `FROM (SELECT folded._end.ids AS _ids FROM ${bracketed(folded)} AS folded) AS ends`,
    'CROSS JOIN UNNEST(_ids) AS refusals (_refused)',
  );
}

/**
 * Completes each arriving row from those before it that are not rejected. A held one counts, so that it makes no difference
 * when it is released. These steps end in `completed`.
 */
function completedSteps(table: TablePlan, job: Job): Steps {
  const order = orderOf(table, job.now);
  const ofKey = `PARTITION BY ${keyNames(table).join(', ')}`;
  const holds = (when: string): string => `coalesce(${leniently(job.now)(overRead(table, when))}, false)`;
  const breaksVital = anyOf([
    'false',
    ...table.rejects.filter(({ isVital }) => isVital).map(({ when }) => holds(when)),
  ]);
  const verdict = caseOf([
    ['_counts IS NOT NULL', '_counts'],
    [isIllegible(table), 'false'],
    ['_deletes', `NOT (${breaksVital})`],
  ]);
  const hasRules = table.rejects.length > 0;
  const completed = table.input.map(({ name }) => {
    const column = identifier(name);
    return table.partial?.includes(name)
      ? `coalesce(${column}, lag(CASE WHEN _gives THEN ${column} END) IGNORE NULLS OVER in_turn) AS ${column}`
      : column;
  });
  return {
    ...knownSteps(table, job),
    ordered: lines(
      select([
        '*',
        `${verdict} AS _verdict`,
        "file_id || ':' || CAST(source_line AS varchar) AS _id",
        `row_number() OVER (${ofKey} ORDER BY ${ascending([...order, 'file_id', 'source_line'])}) AS _turn`,
        `count(*) OVER (${ofKey}) AS _peers`,
      ]),
      `FROM (SELECT *, ${table.deletes ? holds(table.deletes.when) : 'false'} AS _deletes FROM known) AS marked`,
    ),
    counted: lines(
      `SELECT ordered.*, coalesce(_verdict, true)${hasRules ? ' AND _refused IS NULL' : ''} AS _is_counted`,
      'FROM ordered',
      hasRules && `LEFT JOIN ${bracketed(refusedRows(table, job))} AS refused ON _refused = _id`,
    ),
    // A key that returns after a delete starts from nothing.
    lives: lines(
      select([
        '*',
        '_is_counted AND NOT _deletes AS _gives',
        `count_if(_is_counted AND _deletes) OVER (${ofKey} ORDER BY _turn) AS _life`,
        `bool_or(_is_counted AND _role NOT IN ('loaded', 'held')) OVER (${ofKey} ORDER BY _turn) AS _follows_news`,
      ]),
      'FROM counted',
    ),
    completed: lines(
      select([...completed, ...CARRIED, '_role', '_deletes', '_follows_news']),
      'FROM lives',
      `WINDOW in_turn AS (${ofKey}, _life ORDER BY _turn)`,
    ),
  };
}

/** The completed rows of the job's files, without a statement having stored them. */
export const completedAnew = (table: TablePlan, job: Job): string =>
  `SELECT * FROM ${bracketed(withSteps(completedSteps(table, job), lines(select([...quotedNames(table.input), ...CARRIED]), "FROM completed WHERE _role = 'read'")))} AS whole`;

export function partsStatement(table: TablePlan, job: Job): Statement {
  const line = [...quotedNames(table.input), ...CARRIED, '_role', 'batch_id'];
  const linesOf = (from: string, role: string, condition: string): string =>
    lines(
      select(shaped(line, { ...kept(line), _role: role, batch_id: literal(job.runId) })),
      `FROM ${from}`,
      where(condition, notYetWritten(partsOf(table), inBatch(job))),
    );
  const added = unionAll([
    linesOf('judging', '_role', IS_READ),
    linesOf(
      'completed',
      caseOf(
        [
          ["_role = 'read'", "'new'"],
          ["_role = 'loaded'", "'revised'"],
        ],
        "'again'",
      ),
      `CASE WHEN _role = 'loaded' THEN NOT _deletes${job.resend ? '' : ' AND _follows_news'} ELSE _role <> 'held' END`,
    ),
  ]);
  const isSpent = `NOT stored.${IS_READ} AND NOT ${inBatch(job, 'stored')}`;
  return {
    purpose: 'complete the partial rows',
    sql: addAndClear(partsOf(table), line, completedSteps(table, job), added, isSpent),
  };
}

/** Later runs that have a part for one of a run's keys. */
export function laterParts(table: TablePlan, run: string, now: string): string {
  const keys = keyOf(table).map(({ name }) => placingValue(table, now, name));
  const rows = lines(
    `SELECT batch_id, bool_or(batch_id = ${run}) OVER (PARTITION BY ${keys.join(', ')}) AS _is_shared`,
    `FROM ${partsOf(table)}`,
    where(IS_READ, `batch_id >= ${run}`),
  );
  return `SELECT batch_id FROM ${bracketed(rows)} AS since WHERE _is_shared AND batch_id > ${run}`;
}

export const revisedParts = (table: TablePlan, job: Job): string | undefined =>
  table.partial && lines(`FROM ${partsOf(table)}`, where(inBatch(job), "_role = 'revised'"));
