import { columnsIn, isColumn } from '../model/expression.js';
import { overRead } from '../model/inline.js';
import { positionOf, timedLookups, type InputColumn, type TablePlan } from '../model/plan.js';
import { leniently } from './evaluate.js';
import type { Follow } from './job.js';
import { allOf, anyOf, bracketed, clause, lines, mergeInto, select, where, type Part } from './layout.js';
import { cast, identifier, literal, timestampLiteral } from './quote.js';
import { arrivingColumns, quarantineOf, quotedNames, targetOf } from './schema.js';
import { CARRIED, PLACE } from './staged.js';
import { inPieces, type Statement } from './statement.js';
import { lenientVerdicts } from './verdicts.js';

/** The stored columns that have an input as it was read. Rows from before a repair was declared have it in the second. */
export function keepersOf({ columns, derived }: TablePlan, input: string): string[] {
  const isReplaced = derived.some(({ name }) => name === input);
  const own = columns.filter(({ source, keeps }) => source === input && !keeps && !isReplaced);
  return [...columns.filter(({ keeps }) => keeps === input), ...own].map(({ name }) => name);
}

const copiedColumns = ({ lookups }: TablePlan) => lookups.flatMap(({ asOf, take }) => (asOf === undefined ? take : []));

/** Those of `rows` that meet the conditions, with their inputs as they were read. */
function rowsAsRead(table: TablePlan, rows: string, more: string[], ...conditions: Part[]): string {
  const inputs = table.input.map(({ name }) => {
    const keepers = keepersOf(table, name).map(identifier);
    return `${keepers.length > 1 ? `coalesce(${keepers.join(', ')})` : keepers.join()} AS ${identifier(name)}`;
  });
  return lines(select([...inputs, ...more]), `FROM ${rows} AS followed`, where(...conditions));
}

const timesOf = (table: TablePlan, now: string): string[] =>
  timedLookups(table).map(({ asOf = '' }) => leniently(now)(overRead(table, asOf), { kind: 'timestamp' }));

/** The condition that a row's time is no earlier than `from`. A bare column lets the engine skip files. */
function isReached(table: TablePlan, now: string, from: string): string {
  const tests = timedLookups(table).map(({ asOf = '' }, index) => {
    const column = isColumn(overRead(table, asOf)) && table.input.find(({ name }) => columnsIn(asOf).includes(name));
    if (!column) return `${timesOf(table, now)[index]} >= ${timestampLiteral(from)}`;
    return `${identifier(column.name)} >= ${column.type.kind === 'date' ? `DATE ${literal(from.slice(0, 10))}` : timestampLiteral(from)}`;
  });
  return `(${anyOf(tests)})`;
}

/** The latest time that some stored rows look up, as text. */
export const newestTime = (table: TablePlan, now: string, rows: string, condition?: string): string[] =>
  timesOf(table, now).map(
    (time) =>
      `(SELECT ${cast(`max(${time})`, { kind: 'text' })} FROM ${bracketed(rowsAsRead(table, rows, [], condition))} AS timed)`,
  );

/** The table as far as it decides what follows. What plain lookups copied is taken as given, and no rule is tried again. */
function followingPart(table: TablePlan): TablePlan {
  const needed = new Set(table.columns.filter(({ follows }) => follows).map(({ source }) => source));
  for (const { name, sql } of table.derived.toReversed())
    if (needed.has(name)) for (const used of columnsIn(sql)) needed.add(used);
  const given = copiedColumns(table).map((column): InputColumn => ({
    ...column,
    description: '',
    optional: false,
    aliases: [],
    unreadableAsNull: false,
  }));
  return {
    ...table,
    ...{ input: [...table.input, ...given], unreadable: 'fail-file', ignores: [], rejects: [], deletes: undefined },
    lookups: timedLookups(table),
    derived: table.derived.filter(({ name }) => needed.has(name)),
  };
}

export const followingColumns = (table: TablePlan) => table.columns.filter(({ follows }) => follows);

/** Those of `rows` for which another version is in force now, or none, as verdicts. `_new<N>` has each following column. */
export function outdatedRows(table: TablePlan, now: string, { from }: Follow, rows: string): string {
  const taken = timedLookups(table).flatMap(({ take }) => quotedNames(take));
  const position = positionOf(table);
  const stored = rowsAsRead(table, rows, [
    ...quotedNames(copiedColumns(table)),
    ...(position === undefined ? [] : [identifier(position)]),
    ...[
      ...PLACE,
      `${cast('NULL', { kind: 'text' })} AS row_unreadable`,
      'load_timestamp AS _arrived_at',
      'batch_id AS _loaded_in',
    ],
    ...taken.map((name, index) => `${name} AS _old${index}`),
  ]);
  const reached = from
    ? lines(`SELECT * FROM ${bracketed(stored)} AS stored`, where(isReached(table, now, from)))
    : stored;
  const isOutdated = anyOf([
    "row_status = 'held'",
    ...taken.map((name, index) => `${name} IS DISTINCT FROM _old${index}`),
  ]);
  const judged = lenientVerdicts(
    followingPart(table),
    now,
    reached,
    [...CARRIED, '_loaded_in', ...taken.map((_, index) => `_old${index}`)],
    [
      `(${isOutdated}) AS _is_outdated`,
      ...followingColumns(table).map(({ source }, index) => `${identifier(source)} AS _new${index}`),
    ],
  );
  return `SELECT * FROM ${bracketed(judged)} AS looked_up WHERE _is_outdated`;
}

/** Its one row has how many stored rows need other values, and how many cannot stay. */
export const outdatedStatement = (
  table: TablePlan,
  now: string,
  follow: Follow,
  rows = targetOf(table),
): Statement => ({
  purpose: 'count the rows whose version has changed',
  sql: lines(
    "SELECT count_if(row_status = 'valid') AS revised, count_if(row_status <> 'valid') AS evicted",
    `FROM ${bracketed(outdatedRows(table, now, follow, rows))} AS outdated`,
  ),
});

/** Verdicts for the stored rows that cannot stay. `more` can use `_loaded_in` and `_label`, which is a `row_origin`. */
export function evictedRows(
  table: TablePlan,
  now: string,
  follow: Follow,
  more: string[],
  rows = targetOf(table),
): string {
  const files = [rows, quarantineOf(table)]
    .map((name) => `SELECT source_file, file_id FROM ${name} AS named`)
    .join(' UNION ALL ');
  const label = `CAST(source_line AS varchar) || ':' || CASE WHEN file_id = _first AND source_file = trim(source_file) THEN source_file
  ELSE trim(source_file) || ' [' || file_id || ']' END`;
  const labelled = lines(
    `SELECT outdated.*, ${label} AS _label`,
    `FROM ${bracketed(outdatedRows(table, now, follow, rows))} AS outdated`,
    `JOIN (SELECT source_file AS _name, min(file_id) AS _first FROM (${files}) AS files GROUP BY source_file) AS names ON _name = source_file`,
    "WHERE row_status <> 'valid'",
  );
  return lines(
    select([...quotedNames(arrivingColumns(table)), ...CARRIED, ...more, 'row_status', 'row_reasons']),
    `FROM ${bracketed(labelled)} AS evicted`,
  );
}

/** A row keeps its run and its source, so that it is just as it was once the version is. */
export function followStatement(table: TablePlan, now: string, follow: Follow): Statement {
  const changes = followingColumns(table).map(({ name }, index) => `${identifier(name)} = incoming._new${index}`);
  const values = Object.fromEntries(followingColumns(table).map(({ name }, index) => [name, `incoming._new${index}`]));
  return inPieces(table, 'bring the rows up to date with their versions', (inPiece) =>
    lines(
      mergeInto(targetOf(table), outdatedRows(table, now, follow, targetOf(table)), [
        'stored.file_id = incoming.file_id',
        'stored.source_line = incoming.source_line',
      ]),
      `WHEN MATCHED AND ${allOf(["incoming.row_status <> 'valid'", inPiece('stored')])} THEN DELETE`,
      changes.length > 0 &&
        `WHEN MATCHED AND ${allOf(["incoming.row_status = 'valid'", inPiece('stored', values)])} THEN ${clause('UPDATE SET', changes)}`,
    ),
  );
}
