import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { differs, sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  bracketed,
  exists,
  insertFromIncoming,
  insertInto,
  kept,
  lines,
  mergeInto,
  select,
  shaped,
  unionAll,
  updateFromIncoming,
  where,
  withSteps,
  type Part,
} from '../../sql/layout.js';
import { identifier, literal, timestampLiteral } from '../../sql/quote.js';
import { freshValue, isStale, refreshedColumns } from '../../sql/refresh.js';
import { batchStamp, inBatch, notYetWritten, PLACE, stampedBy, validSteps } from '../../sql/rows.js';
import { journalOf, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';
import { inPieces, type Statement } from '../../sql/statement.js';
import { figure, named, writtenRows } from '../../sql/tally.js';
import type { Writing } from '../statements.js';
import { asPrior, columnsOf, END, IS_SIGHTING, START, type HistoryColumns } from './journal.js';
import { placedSteps } from './place.js';
import { entryColumns, numbered, timelineSteps } from './timeline.js';

const OPEN_END = timestampLiteral('9999-12-31T00:00:00.000000');

/** The stored versions and the journalled rows of the keys in `touched`, as entries of a timeline. */
export function earlierEntries(
  columns: HistoryColumns,
  from: Record<'stored' | 'seen', string>,
  stored: Record<string, string>,
): string[] {
  const names = entryColumns(columns);
  return [
    lines(select(shaped(names, { ...kept(columns.version, 'stored'), ...asPrior('stored'), ...stored })), from.stored),
    lines(
      select(
        shaped(names, { ...kept(columns.values, 'seen'), ...asPrior('seen'), _at: `seen.${START}`, _role: "'seen'" }),
      ),
      from.seen,
    ),
  ];
}

function journalLines(table: TablePlan, write: HistoryPlan, job: Job, columns: HistoryColumns): string {
  const { key, id, version, line } = columns;
  const arriving = { ...kept([...quotedNames(table.columns), ...PLACE]), [START]: '_at' };
  const join = (tableName: string, alias: string, keys: string, ...conditions: Part[]): string =>
    lines(
      `FROM ${tableName} AS ${alias}`,
      `JOIN ${bracketed(keys)} AS touched ON ${allOf(sameKey(table, alias, 'touched'))}`,
      where(...withinBounds(table, job, alias), ...conditions),
    );
  const keysIn = (condition: string): string =>
    `SELECT DISTINCT ${key.join(', ')}, _lane FROM placed WHERE ${condition}`;
  const entries = unionAll([
    lines(
      select(shaped(entryColumns(columns), { ...arriving, _at: '_at', _role: "'arriving'" })),
      "FROM placed WHERE _lane <> 'direct'",
    ),
    ...earlierEntries(
      columns,
      {
        stored: join(targetOf(table), 'stored', keysIn("_lane <> 'direct'"), "(_lane = 'reread' OR is_current)"),
        seen: join(journalOf(table), 'seen', keysIn("_lane = 'reread'"), IS_SIGHTING),
      },
      { _at: `stored.${START}`, _role: "CASE WHEN _lane = 'chain' THEN 'current' ELSE 'stored' END" },
    ),
  ]);
  const opening = lines(
    select(shaped(line, { ...arriving, row_outcome: "'credited'", _entity: '_current_entity', _starts: '_at' })),
    "FROM placed WHERE _lane = 'direct' AND NOT _is_idle AND _opens",
  );
  const ifChanged = (value: string): string => `CASE WHEN NOT _is_idle THEN ${value} END`;
  const continuing = lines(
    select(
      shaped(line, {
        ...arriving,
        row_outcome: "CASE WHEN _is_idle THEN 'duplicate' ELSE 'credited' END",
        ...{
          _version: ifChanged('_current_id'),
          _entity: ifChanged('_current_entity'),
          _starts: ifChanged('_current_start'),
        },
      }),
    ),
    "FROM placed WHERE _lane = 'direct' AND (_is_idle OR NOT _opens)",
  );
  const ifEnded = (value: string): string => `CASE WHEN _opens THEN ${value} END`;
  const replaced = lines(
    select(
      shaped(line, {
        ...kept(version, 'stored'),
        ...asPrior('stored'),
        row_outcome: "'replaced'",
        ...{
          _version: ifEnded('_current_id'),
          _entity: ifEnded('_current_entity'),
          _starts: ifEnded('_current_start'),
          _ends: ifEnded('_at'),
        },
      }),
    ),
    `FROM ${targetOf(table)} AS stored`,
    `JOIN placed ON stored.${id} = _current_id`,
    where("_lane = 'direct'", 'NOT _is_idle', ...withinBounds(table, job, 'stored')),
  );
  const steps = {
    ...validSteps(table, job),
    ...placedSteps(table, write, job, columns),
    ...(job.shortcuts.onlyNewKeys
      ? { unnumbered: opening, lines: numbered(columns, 'unnumbered', job.marks) }
      : {
          entries,
          ...timelineSteps(columns, job.seal),
          unnumbered: unionAll(['SELECT * FROM timeline', opening]),
          lines: unionAll([numbered(columns, 'unnumbered', job.marks), continuing, replaced]),
        }),
  };
  return lines(
    insertInto(journalOf(table), [...line, 'batch_id', 'load_timestamp']),
    withSteps(
      steps,
      lines(select(['*', ...batchStamp(job)]), 'FROM lines', where(notYetWritten(journalOf(table), stampedBy(job)))),
    ),
  );
}

/** Carries out the orders in some lines. A second go changes nothing. */
export function writeVersions(
  table: TablePlan,
  columns: HistoryColumns,
  job: Pick<Job, 'runId' | 'now'>,
  source: string,
  bounds: string[] = [],
): Statement {
  const { id, entity, key, version, compared } = columns;
  const isCredited = "(file_id IS NOT NULL AND row_outcome <> 'duplicate')";
  const own: Record<string, string> = {
    ...kept(PLACE),
    batch_id: literal(job.runId),
    load_timestamp: timestampLiteral(job.now),
  };
  const stored = [...version, ...provenanceNames];
  const versions = lines(
    select([
      ...shaped(stored, {
        ...kept(columns.values),
        ...Object.fromEntries(table.columns.map((column) => [identifier(column.name), freshValue(column, job.now)])),
        ...{ [id]: `coalesce(_version, ${id})`, [entity]: '_entity' },
        ...{ [START]: '_starts', [END]: `coalesce(_ends, ${OPEN_END})`, is_current: '_ends IS NULL' },
        ...Object.fromEntries(
          provenanceNames.map((name) => [name, `CASE WHEN ${isCredited} THEN ${own[name]} ELSE prior_${name} END`]),
        ),
      }),
      `${isCredited} AS _is_credited`,
      "row_outcome = 'dissolved' AS _goes",
    ]),
    `FROM ${bracketed(source)} AS lines`,
    "WHERE _version IS NOT NULL OR row_outcome = 'dissolved'",
  );
  const span = [START, END, 'is_current'];
  const passing = [...span, ...quotedNames(refreshedColumns(table))];
  const values = quotedNames(table.columns).filter((name) => !key.includes(name));
  return inPieces(table, 'write the versions', (inPiece) =>
    lines(
      mergeInto(
        targetOf(table),
        inPiece() ? lines(`SELECT * FROM ${bracketed(versions)} AS versions`, where(inPiece())) : versions,
        [`stored.${id} = incoming.${id}`, ...bounds],
      ),
      'WHEN MATCHED AND incoming._goes THEN DELETE',
      `WHEN MATCHED AND (incoming._is_credited OR ${inBatch(job, 'stored')} OR ${differs(compared, 'stored', 'incoming')}) THEN ${updateFromIncoming([...values, ...span, ...provenanceNames])}`,
      `WHEN MATCHED AND ${differs(passing, 'stored', 'incoming')} THEN ${updateFromIncoming(passing)}`,
      `WHEN NOT MATCHED AND NOT incoming._goes THEN ${insertFromIncoming(stored)}`,
    ),
  );
}

/** Lines that order a version to be written as it is, for the sake of its columns that depend on the date. */
function staleVersions(table: TablePlan, { id, entity, version, line }: HistoryColumns, job: Job): string {
  const order = { _version: id, _entity: entity, _starts: START, _ends: `CASE WHEN NOT is_current THEN ${END} END` };
  const isOrdered = exists(
    `${journalOf(table)} AS journal`,
    stampedBy(job),
    `(_version IS NOT NULL OR row_outcome = 'dissolved')`,
    `coalesce(_version, journal.${id}) = stored.${id}`,
  );
  return lines(
    select(shaped(line, { ...kept(version), ...asPrior('stored'), row_outcome: "'replaced'", ...order })),
    `FROM ${targetOf(table)} AS stored`,
    where(isStale(table, job.now), `NOT ${isOrdered}`),
  );
}

/** The journal takes every decision first, so the write, the count and an undo all follow one record. */
export function historyWriting(table: TablePlan, write: HistoryPlan, job: Job): Writing {
  const columns = columnsOf(table, write, job.retired);
  const journalled = (condition?: string): string =>
    lines(`FROM ${journalOf(table)}`, where(stampedBy(job), condition));
  const orders = lines(select(columns.line), journalled());
  const isNew = `${columns.id} > ${job.marks.version}`;
  const added = (condition?: string): string => lines(`FROM ${targetOf(table)}`, where(isNew, condition));
  return {
    writes: () => [
      {
        purpose: 'journal the valid rows and what they do to the versions',
        sql: journalLines(table, write, job, columns),
      },
      job.refresh
        ? writeVersions(table, columns, job, unionAll([orders, staleVersions(table, columns, job)]))
        : writeVersions(table, columns, job, orders, withinBounds(table, job, 'stored')),
    ],
    refreshes: true,
    fates: [
      {
        fate: `CASE WHEN ${isNew} THEN ${named('inserted')} ELSE ${named('updated')} END`,
        source: writtenRows(table, job),
      },
      { fate: named('duplicates'), source: journalled("row_outcome = 'duplicate'") },
    ],
    figures: [
      figure('split', 'count(*)', added(`NOT ${inBatch(job)}`)),
      figure('dissolved', 'count(*)', journalled("row_outcome = 'dissolved'")),
      figure('version', `max(${columns.id})`, added()),
      figure('entity', `max(${columns.entity})`, added()),
    ],
  };
}
