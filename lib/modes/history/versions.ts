import { visibleColumns, type HistoryPlan, type TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  anyOf,
  insertFromIncoming,
  lines,
  mergeInto,
  select,
  updateFromIncoming,
  where,
  withSteps,
  type Steps,
} from '../../sql/layout.js';
import { identifier, timestampLiteral } from '../../sql/quote.js';
import { freshValue, isStale } from '../../sql/refresh.js';
import { comparedColumns, inBatch } from '../../sql/rows.js';
import { journalOf, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';

export const START = 'effective_start_date';
const END = 'effective_end_date';

type Scope = 'with this run' | 'without this run';

export const highest = (column: string, tableName: string): string =>
  `(SELECT coalesce(max(${column}), 0) FROM ${tableName})`;

/** Whether a version was the one in force at a journal row's time. */
export const covers = (version: string, row: string): string =>
  `${row}.${START} >= ${version}.${START} AND (${row}.${START} < ${version}.${END} OR ${version}.is_current)`;

/** The columns in which a change starts a version. */
export const trackedColumns = (table: TablePlan, write: HistoryPlan): string[] =>
  comparedColumns(table).filter((name) => !write.untracked.map(identifier).includes(name));

/** Steps that end in `timeline`: for each key that the run touches, one journal row per moment, with its `_version`. */
function timelineSteps(table: TablePlan, write: HistoryPlan, job: Job, scope: Scope): Steps {
  const key = quotedNames(write.key).join(', ');
  const alike = `PARTITION BY ${[key, START, ...comparedColumns(table)].join(', ')}`;
  const inTime = `OVER (PARTITION BY ${key} ORDER BY ${START})`;
  const changed = (columns: string[]): string =>
    anyOf([
      `lag(${START}) ${inTime} IS NULL`,
      ...columns.map((name) => `${name} IS DISTINCT FROM lag(${name}) ${inTime}`),
    ]);
  return {
    touched: lines(
      `SELECT DISTINCT ${key} FROM ${journalOf(table)} WHERE ${inBatch(job)}`,
      job.refresh && `UNION\nSELECT ${key} FROM ${targetOf(table)} WHERE ${isStale(table, job.now)}`,
    ),
    // Of identical rows the one loaded first stands, with the rank of the one that came last.
    seen: lines(
      select([
        'journal.*',
        `row_number() OVER (${alike} ORDER BY batch_id, file_id DESC, source_line DESC) AS _copy`,
        `max(file_id || lpad(CAST(source_line AS varchar), 19, '0')) OVER (${alike}) AS _arrival`,
      ]),
      `FROM ${journalOf(table)} AS journal`,
      where(
        isTouched(table, 'journal'),
        ...withinBounds(table, job, 'journal'),
        scope === 'without this run' && `NOT ${inBatch(job)}`,
      ),
    ),
    contested: lines(
      select(['*', `row_number() OVER (PARTITION BY ${key}, ${START} ORDER BY _arrival DESC) AS _place`]),
      'FROM seen',
      'WHERE _copy = 1',
    ),
    compared: lines(
      select([
        '*',
        `${changed(trackedColumns(table, write))} AS _opens`,
        `${changed(comparedColumns(table))} AS _changes`,
      ]),
      'FROM contested',
      'WHERE _place = 1',
    ),
    timeline: lines(select(['*', `sum(CASE WHEN _opens THEN 1 ELSE 0 END) ${inTime} AS _version`]), 'FROM compared'),
  };
}

const isTouched = (table: TablePlan, relation: string): string =>
  `EXISTS (SELECT 1 FROM touched WHERE ${sameKey(table, 'touched', relation).join(' AND ')})`;

/** Steps that end in `versions`. Each has the time of its first row and the values of its last. */
function versionSteps(table: TablePlan, write: HistoryPlan, { now }: Job): Steps {
  const key = quotedNames(write.key).join(', ');
  const within = `PARTITION BY ${key}, _version ORDER BY ${START}`;
  const next = `lead(_first_${START}) OVER (PARTITION BY ${key} ORDER BY _version)`;
  return {
    spans: lines(
      select([
        '*',
        ...[START, ...provenanceNames].map((name) => `first_value(${name}) OVER (${within}) AS _first_${name}`),
        `lead(${START}) OVER (${within}) IS NULL AS _is_last`,
      ]),
      'FROM timeline',
      'WHERE _changes',
    ),
    versions: lines(
      select([
        '_version',
        ...table.columns.map(
          (column) => (column.refresh === undefined ? '' : `${freshValue(column, now)} AS `) + identifier(column.name),
        ),
        `_first_${START} AS ${START}`,
        `coalesce(${next}, ${timestampLiteral('9999-12-31T00:00:00.000000')}) AS ${END}`,
        `${next} IS NULL AS is_current`,
        // A version is credited to whichever of those two rows was loaded later.
        ...provenanceNames.map(
          (name) => `CASE WHEN _first_batch_id > batch_id THEN _first_${name} ELSE ${name} END AS ${name}`,
        ),
      ]),
      'FROM spans',
      'WHERE _is_last',
    ),
  };
}

/** Steps that end in `paired`. A stored version hands its numbers to the one that now has its first row. */
function pairingSteps(table: TablePlan, write: HistoryPlan, job: Job): Steps {
  const key = quotedNames(write.key);
  const keyOf = (relation: string): string[] => key.map((name) => `${relation}.${name}`);
  const [id, entity] = [write.versionId, write.entityKey].map((name) => `stored.${identifier(name)}`);
  return {
    anchors: lines(
      select([...keyOf('stored'), `${id} AS _id`, `${entity} AS _entity`, 'min(_version) AS _anchor']),
      `FROM ${targetOf(table)} AS stored`,
      `LEFT JOIN timeline ON ${allOf([...sameKey(table, 'stored', 'timeline'), covers('stored', 'timeline')])}`,
      where(isTouched(table, 'stored'), ...withinBounds(table, job, 'stored')),
      `GROUP BY ${[...keyOf('stored'), id, entity].join(', ')}`,
    ),
    heirs: lines(
      select([
        '*',
        `CASE WHEN row_number() OVER (PARTITION BY ${key.join(', ')}, _anchor ORDER BY _id) = 1 THEN _anchor END AS _heir`,
      ]),
      'FROM anchors',
    ),
    paired: lines(
      select([
        'versions.*',
        '_id',
        `max(_entity) OVER (PARTITION BY _version IS NULL, ${keyOf('versions').join(', ')}) AS _entity`,
      ]),
      'FROM versions',
      `FULL JOIN heirs ON ${allOf([...sameKey(table, 'heirs', 'versions'), '_heir = _version'])}`,
    ),
  };
}

/** Makes the stored versions of the run's keys agree with the journal. A second go finds nothing to change. */
export function rebuildVersions(table: TablePlan, write: HistoryPlan, given: Job, scope: Scope): string {
  // Stale rows can have any key.
  const job = given.refresh ? { ...given, bounds: undefined } : given;
  const key = quotedNames(write.key).join(', ');
  const [id, entity] = [identifier(write.versionId), identifier(write.entityKey)];
  const next = (column: string): string =>
    `greatest(${highest(column, targetOf(table))},\n  ${highest(column, journalOf(table))})`;
  const source = withSteps(
    {
      ...timelineSteps(table, write, job, scope),
      ...versionSteps(table, write, job),
      ...pairingSteps(table, write, job),
    },
    lines(
      select([
        '*',
        `coalesce(_id, ${next(id)}\n  + row_number() OVER (PARTITION BY _id IS NULL ORDER BY ${key}, ${START})) AS ${id}`,
        `coalesce(_entity, ${next(entity)}\n  + dense_rank() OVER (PARTITION BY _entity IS NULL ORDER BY ${key})) AS ${entity}`,
      ]),
      'FROM paired',
    ),
  );
  const columns = [...quotedNames(visibleColumns(table)), ...provenanceNames];
  const changing = columns.filter((name) => ![id, entity, ...quotedNames(write.key)].includes(name));
  return lines(
    mergeInto(targetOf(table), source, [`stored.${id} = incoming.${id}`, ...withinBounds(table, job, 'stored')]),
    'WHEN MATCHED AND incoming._version IS NULL THEN DELETE',
    `WHEN MATCHED AND ${differs(changing, 'stored', 'incoming')} THEN ${updateFromIncoming(changing)}`,
    `WHEN NOT MATCHED THEN ${insertFromIncoming(columns)}`,
  );
}
