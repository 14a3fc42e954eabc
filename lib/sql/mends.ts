import { typeName } from '../model/column.js';
import { CANNOT_COMPUTE, TOTALS_MARK, WHOLE_ROW } from '../model/names.js';
import { positionOf, type InputColumn, type TablePlan } from '../model/plan.js';
import { entryPattern, unreadableEntry, unreadableOf } from '../model/unreadable.js';
import type { Job } from './job.js';
import { fileOf, inputKey } from './keys.js';
import {
  anyOf,
  bracketed,
  exists,
  insertInto,
  kept,
  lines,
  list,
  select,
  shaped,
  unionAll,
  where,
  withSteps,
} from './layout.js';
import { cast, identifier, literal, literals, timestampLiteral } from './quote.js';
import { partsOf, quarantineOf, quotedNames } from './schema.js';
import type { Statement } from './statement.js';

// A rebuild reads no resent list again, since the rows that it named may not be rejected any more. It carries each mend
// into the new quarantine instead, as a closed row whose reasons are the columns that were changed. All other cells are
// read anew from the row's own file.

const IS_CARRIED = "row_resolution = 'rebuilt'";
const CARRIED = ['source_file', 'source_line', 'file_id', '_arrived_at'];

/** What a rebuild leaves out. */
export interface LeftOut {
  runs: string[];
  files: string[];
}

/** An input as it is declared now, and as it was if the old quarantine has it. */
export type Continued = [now: InputColumn, before: InputColumn | undefined];

const entryIn = (relation: string, key: string): string =>
  `regexp_extract(${relation}.row_unreadable, ${entryPattern(key)})`;

/** A mended value in today's type, and its entry in `row_unreadable`. */
function convertedValue(now: InputColumn, before: InputColumn): { value: string; entry: string } {
  const [old, key] = [
    `mend.${identifier(before.name)}`,
    now.type.kind === 'text' || now.unreadableAsNull ? WHOLE_ROW : now.name,
  ];
  const unread = `${literal(`"${key}"`)} || substr(${entryIn('mend', before.name)}, ${before.name.length + 3})`;
  if (typeName(now.type) === typeName(before.type)) return { value: old, entry: unread };
  const text = cast(old, { kind: 'text' });
  const isWhole = now.type.kind === 'integer' || now.type.kind === 'bigint';
  // The engines disagree on a fraction in the text of a whole number.
  const plain = isWhole ? `regexp_extract(${text}, '^(-?[0-9]+)([.]0*)?$', 1)` : text;
  const isCast = [before, now].every(({ type }) => type.kind !== 'text') && !isWhole;
  const value = `TRY(${cast(isCast ? old : plain, now.type)})`;
  return { value, entry: `coalesce(${unread}, CASE WHEN ${value} IS NULL THEN ${unreadableEntry(key, text)} END)` };
}

/** Each place's last mend, beside the row that it was first made from. A line that named no row `_is_own`. */
function mendedRows(old: string, { runs, files }: LeftOut): Record<string, string> {
  const ofPlace = 'PARTITION BY file_id, source_line';
  return {
    known: lines(
      select([
        '*',
        `row_number() OVER (${ofPlace}, _resent_in IS NULL ORDER BY CASE WHEN _resent_in IS NULL THEN batch_id END, batch_id DESC) AS _turn`,
        `bool_or(_resent_in = file_id) OVER (${ofPlace}) AS _is_own`,
        `max(CASE WHEN ${IS_CARRIED} THEN ',' || array_join(row_reasons, ',') || ',' END) OVER (${ofPlace}) AS _carried`,
      ]),
      `FROM ${old}`,
      where(
        runs.length > 0 && `batch_id NOT IN (${literals(runs)})`,
        files.length > 0 &&
          `file_id NOT IN (${literals(files)}) AND coalesce(_resent_in, '') NOT IN (${literals(files)})`,
      ),
    ),
    mend: 'SELECT * FROM known WHERE _resent_in IS NOT NULL AND _turn = 1',
    origin: 'SELECT * FROM known WHERE _resent_in IS NULL AND _turn = 1',
  };
}

function carryStatement(
  table: TablePlan,
  old: string,
  inputs: Continued[],
  leftOut: LeftOut,
  run: Pick<Job, 'runId' | 'now'>,
): Statement {
  const columns = inputs.flatMap(([now, before]) => {
    if (!before) return [];
    const [name, { value, entry }] = [identifier(before.name), convertedValue(now, before)];
    const differs = `mend.${name} IS DISTINCT FROM origin.${name} OR ${entryIn('mend', before.name)} IS DISTINCT FROM ${entryIn('origin', before.name)}`;
    const isChanged = `(mend._is_own OR strpos(mend._carried, ',${before.name},') > 0 OR (origin.file_id IS NOT NULL AND (${differs})))`;
    return { name: now.name, value, entry, isChanged };
  });
  const changed = lines(
    select([
      ...columns.flatMap(({ name, value, entry, isChanged }, index) => [
        `${value} AS ${identifier(name)}`,
        `${entry} AS _entry${index}`,
        `${isChanged} AS _changed${index}`,
      ]),
      ...[WHOLE_ROW, TOTALS_MARK].map((mark, index) => `${entryIn('mend', mark)} AS _mark${index}`),
      ...[...CARRIED, 'row_origin', '_resent_in', '_resent_line', '_is_own'].map((name) => `mend.${name}`),
    ]),
    'FROM mend',
    'LEFT JOIN origin ON origin.file_id = mend.file_id AND origin.source_line = mend.source_line AND origin.batch_id < mend.batch_id',
  );
  const ifChanged = (value: (name: string, index: number) => string): string[] =>
    columns.map(({ name }, index) => `CASE WHEN _changed${index} THEN ${value(name, index)} END`);
  const common = {
    ...kept([...quotedNames(columns), ...CARRIED, 'row_origin']),
    row_unreadable: unreadableOf(`ARRAY[${list(['_mark0', '_mark1', ...ifChanged((_, index) => `_entry${index}`)])}]`),
    batch_id: literal(run.runId),
    load_timestamp: timestampLiteral(run.now),
  };
  const carried = {
    ...common,
    row_status: "'mended'",
    row_reasons: `filter(ARRAY[${list([cast('NULL', { kind: 'text' }), ...ifChanged(literal)])}], _name -> _name IS NOT NULL)`,
    row_resolution: "'rebuilt'",
    resolved_batch_id: literal(run.runId),
    _resent_in: 'CASE WHEN _is_own THEN file_id ELSE _resent_in END',
    _resent_line: '_resent_line',
  };
  // A line of its own has no file to be read from, so it waits to be tried as a held row is.
  const position = positionOf(table);
  const key = inputKey(table).flatMap(({ source }) =>
    columns.some(({ name }) => name === source) ? identifier(source) : [],
  );
  const waiting = {
    ...common,
    row_status: "'held'",
    row_reasons: "ARRAY['Resent']",
    ...(position && {
      [identifier(position)]: cast(
        `row_number() OVER (PARTITION BY ${['file_id', ...key].join(', ')} ORDER BY source_line)`,
        { kind: 'integer' },
      ),
    }),
  };
  const names = Object.keys({ ...carried, ...waiting });
  const rows = unionAll([
    lines(select(shaped(names, carried)), 'FROM changed'),
    lines(select(shaped(names, waiting)), 'FROM changed WHERE _is_own'),
  ]);
  return {
    purpose: 'carry over the mended rows',
    sql: lines(
      insertInto(quarantineOf(table), names),
      withSteps(
        { ...mendedRows(old, leftOut), changed },
        `SELECT * FROM ${bracketed(rows)} AS mends WHERE NOT EXISTS (SELECT 1 FROM ${quarantineOf(table)})`,
      ),
    ),
  };
}

/** Fills a new quarantine from the `old` one. */
export function carryStatements(...given: Parameters<typeof carryStatement>): Statement[] {
  const [table] = given;
  const parts = [...quotedNames(table.input), ...CARRIED, 'row_unreadable', 'batch_id'];
  const asParts = lines(
    insertInto(partsOf(table), [...parts, '_role']),
    select([...parts, "'resent'"]),
    `FROM ${quarantineOf(table)}`,
    where('row_resolution IS NULL', `NOT EXISTS (SELECT 1 FROM ${partsOf(table)})`),
  );
  return [
    carryStatement(...given),
    ...(table.partial ? [{ purpose: 'keep the resent partial rows', sql: asParts }] : []),
  ];
}

/** Gives the number of rows that have been carried over, and of those that are open. */
export const countMends = (table: TablePlan): string =>
  `SELECT count(*) AS mends, count_if(row_resolution IS NULL) AS waiting FROM ${quarantineOf(table)}`;

/** Gives the first row that would have failed its file. One that never got past the `old` quarantine would not have. */
export function newFaults(table: TablePlan, old: string | undefined): Statement {
  const wasKeptOut =
    old &&
    exists(
      `${old} AS old`,
      "old.row_resolution IS DISTINCT FROM 'released'",
      'old.file_id = fresh.file_id',
      'old.source_line = fresh.source_line',
    );
  return {
    purpose: 'look for rows that fail an expression',
    sql: lines(
      'SELECT source_file, source_line, element_at(row_reasons, 1) AS reason',
      `FROM ${quarantineOf(table)} AS fresh`,
      where(
        `starts_with(element_at(row_reasons, 1), ${literal(CANNOT_COMPUTE)})`,
        // The old quarantine may have forgotten such a row.
        table.retention && "row_resolution IS DISTINCT FROM 'superseded'",
        wasKeptOut && `NOT ${wasKeptOut}`,
      ),
      'ORDER BY file_id, source_line LIMIT 1',
    ),
  };
}

/** Some rows as they were read, with each mended cell in its place. A line whose key was mended goes after that key's others. */
export function withMends(table: TablePlan, rows: string): string {
  const isMended = (name: string): string => `contains(mend.row_reasons, ${name})`;
  const entries = (relation: string): string =>
    `regexp_extract_all(coalesce(${relation}.row_unreadable, ''), ${entryPattern()})`;
  const key = `split_part(_entry, '"', 2)`;
  const unmended = `filter(${entries('staged')}, _entry -> ${key} NOT IN (${literals([WHOLE_ROW, TOTALS_MARK])}) AND NOT ${isMended(key)})`;
  const position = positionOf(table);
  const group = inputKey(table).map(({ source }) => identifier(source));
  const mended = lines(
    select([
      ...table.input.map(
        ({ name }) =>
          `CASE WHEN ${isMended(literal(name))} THEN mend.${identifier(name)} ELSE staged.${identifier(name)} END AS ${identifier(name)}`,
      ),
      ...[...CARRIED, 'row_origin'].map((name) => `staged.${name}`),
      `CASE WHEN mend.file_id IS NULL THEN staged.row_unreadable ELSE ${unreadableOf(`${unmended} || ${entries('mend')}`)} END AS row_unreadable`,
      position && `staged.${identifier(position)} AS _position`,
      position &&
        `coalesce(${anyOf(inputKey(table).map(({ source }) => isMended(literal(source))))}, false) AS _has_moved`,
    ]),
    `FROM ${bracketed(rows)} AS staged`,
    `LEFT JOIN (SELECT * FROM ${quarantineOf(table)} WHERE ${IS_CARRIED}) AS mend ON mend.file_id = staged.file_id AND mend.source_line = staged.source_line`,
  );
  if (position === undefined) return mended;
  const peers = `PARTITION BY ${[fileOf(table), ...group].join(', ')}`;
  const after = `coalesce(max(CASE WHEN NOT _has_moved THEN _position END) OVER (${peers}), 0) + row_number() OVER (${peers}, _has_moved ORDER BY file_id, source_line)`;
  return `SELECT *, ${cast(`CASE WHEN _has_moved THEN ${after} ELSE _position END`, { kind: 'integer' })} AS ${identifier(position)} FROM ${bracketed(mended)} AS mended`;
}
