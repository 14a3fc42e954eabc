import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { isAfter, of, sameKey } from '../../sql/keys.js';
import {
  allOf,
  ascending,
  bracketed,
  caseOf,
  descending,
  exists,
  kept,
  lines,
  list,
  select,
  shaped,
  unionAll,
  where,
  type Steps,
} from '../../sql/layout.js';
import { provenanceNames, quotedNames } from '../../sql/schema.js';
import {
  groupOf,
  knownGroups,
  movesBetweenGroups,
  notedColumns,
  sameGroup,
  snapshotOrder,
  sparedKeys,
} from '../../sql/snapshots.js';
import { PLACE } from '../../sql/staged.js';
import { asPrior, isDatedBySnapshot, START, storedIn, timeOf, type HistoryColumns } from './journal.js';
import { ENTRY_FILE, entryColumns, lastFirst } from './timeline.js';

export const orderOfSnapshots = (table: TablePlan, write: HistoryPlan): string[] => [
  ...(isDatedBySnapshot(table, write) ? [START] : []),
  ...snapshotOrder(table),
];

/** For each changed key and each group that it has been in, the first snapshot after the change that does not spare it. */
function nextSnapshots(table: TablePlan, write: HistoryPlan, { key }: HistoryColumns): string {
  const [order, group] = [orderOfSnapshots(table, write), quotedNames(groupOf(table))];
  const others = group.filter((name) => !key.includes(name));
  const own = [...new Set([...key, ...order])].filter((name) => !others.includes(name));
  const groups = ['placed', 'seen_entries']
    .map((step) => `SELECT ${[...key, ...others].join(', ')} FROM ${step}`)
    .join(' UNION ');
  const changes = lines(
    `SELECT DISTINCT ${list([...own.map((name) => `placed.${name}`), ...others.map((name) => `been.${name}`)])}`,
    'FROM placed',
    others.length > 0 && `JOIN (${groups}) AS been ON ${allOf(sameKey(table, 'been', 'placed'))}`,
    "WHERE _lane = 'reread'",
  );
  const ofSnapshot = [
    ...quotedNames(notedColumns(table)).filter((name) => !key.includes(name)),
    START,
    ...provenanceNames,
  ];
  const ofChange = [...own, ...others].map((name) => `changes.${name}`).join(', ');
  const later = lines(
    select([
      ...key.map((name) => `changes.${name}`),
      ...ofSnapshot.map((name) => `snapshots.${name}`),
      `row_number() OVER (PARTITION BY ${ofChange} ORDER BY ${ascending(order.map((name) => `snapshots.${name}`))}) AS _turn`,
    ]),
    `FROM ${bracketed(changes)} AS changes`,
    `JOIN snapshots ON ${allOf([...sameGroup(table, 'snapshots', 'changes'), isAfter(order, of('snapshots'), of('changes'))])}`,
    `LEFT JOIN (SELECT DISTINCT * FROM spared) AS spared ON ${allOf([...sameKey(table, 'spared', 'changes'), 'spared.file_id = snapshots.file_id'])}`,
    'WHERE spared.file_id IS NULL',
  );
  return lines(
    `SELECT DISTINCT ${list([...key, ...ofSnapshot])}`,
    `FROM ${bracketed(later)} AS later`,
    'WHERE _turn = 1',
  );
}

/** What those snapshots had for the key: its last row before them, if that stood in their group, and else nothing. */
function impliedRows(table: TablePlan, write: HistoryPlan, columns: HistoryColumns): string {
  const { key, values, rank } = columns;
  const [order, noted] = [orderOfSnapshots(table, write), quotedNames(notedColumns(table))];
  const ofSeen = (name: string): string =>
    name === START ? 'seen._at' : name === 'file_id' ? 'seen.prior_file_id' : `seen.${name}`;
  const isInGroup = allOf(sameGroup(table, 'seen', 'next')) || 'true';
  // This is no part of the join, which DuckDB could then not do by hashing.
  const isBefore = `(${allOf(['seen._role IS NOT NULL', `NOT ${isAfter(order, ofSeen, of('next'))}`, `coalesce(seen._gone IS DISTINCT FROM 'absent' OR ${isInGroup}, false)`])})`;
  const isArriving = ['placed.file_id = next.file_id', ...sameKey(table, 'placed', 'next')];
  const isRow = allOf([isBefore, 'seen._gone IS NULL', isInGroup, `NOT ${exists('placed', ...isArriving)}`]);
  const subject = [...new Set([...key, ...quotedNames(groupOf(table)), 'file_id'])].map((name) => `next.${name}`);
  const newestFirst = descending([
    isBefore,
    ...order.map(ofSeen),
    "seen._gone IS DISTINCT FROM 'absent'",
    ...[START, ...rank.beforeFile, ...rank.withinFile].map(ofSeen),
    'coalesce(seen.prior_source_line, 1)',
  ]);
  const former = lines(
    select([
      ...values.map((name) => (key.includes(name) || noted.includes(name) ? `next.${name}` : `seen.${name}`)),
      ...[START, ...provenanceNames].map((name) => `next.${name}`),
      `coalesce(${isRow}, false) AS _is_row`,
      `CASE WHEN ${isBefore} THEN seen.prior_file_id END AS _seen_in`,
      `row_number() OVER (PARTITION BY ${subject.join(', ')} ORDER BY ${newestFirst}) AS _turn`,
    ]),
    `FROM ${bracketed(nextSnapshots(table, write, columns))} AS next`,
    `LEFT JOIN seen_entries AS seen ON ${allOf(sameKey(table, 'seen', 'next'))}`,
    where(`NOT ${exists('placed', ...isArriving, "placed._gone IS DISTINCT FROM 'absent'")}`),
  );
  return lines(
    select([
      ...values.map((name) =>
        key.includes(name) || noted.includes(name) ? name : `CASE WHEN _is_row THEN ${name} END AS ${name}`,
      ),
      ...provenanceNames.filter((name) => name !== 'source_line'),
      'CASE WHEN NOT _is_row THEN 0 END AS source_line',
      "CASE WHEN NOT _is_row THEN 'absent' END AS _gone",
      `CASE WHEN _is_row THEN ${timeOf(write, storedIn('former'), START)} ELSE ${START} END AS ${START}`,
    ]),
    `FROM ${bracketed(former)} AS former`,
    'WHERE _turn = 1 AND _seen_in IS DISTINCT FROM file_id',
  );
}

/** The entries of a key in the order of their snapshots. A key's absence comes before a row that its file has for it. */
function inTurn(table: TablePlan, write: HistoryPlan, { key, rank }: HistoryColumns, frame = ''): string {
  const order = orderOfSnapshots(table, write).map((name) =>
    name === START ? '_at' : name === 'file_id' ? ENTRY_FILE : name,
  );
  return `OVER (PARTITION BY ${key.join(', ')} ORDER BY ${ascending([...order, "_gone IS DISTINCT FROM 'absent'", '_at', ...rank.beforeFile, ...rank.withinFile, 'coalesce(source_line, prior_source_line, 1)'])}${frame})`;
}

const IS_ROW_OR_DELETE = "_role <> 'stored' AND _gone IS DISTINCT FROM 'absent'";
const IS_ROW = "_role <> 'stored' AND _gone IS NULL";

/** A snapshot says nothing about a key whose version in force is in another group, or that has none. */
function withoutIdleAbsences(table: TablePlan, write: HistoryPlan, columns: HistoryColumns, from: string): string {
  const window = inTurn(table, write, columns);
  const state = (isThere: string): string => `ROW(${list([...quotedNames(groupOf(table)), isThere])})`;
  const endsLast = `lag(CASE WHEN ${IS_ROW} THEN ${state('true')} END) IGNORE NULLS ${window} IS NOT DISTINCT FROM ${state('true')}`;
  const effective = (rows: string): string =>
    lines(
      select(entryColumns(columns)),
      `FROM ${bracketed(rows)} AS tested`,
      "WHERE _gone IS DISTINCT FROM 'absent' OR _is_effective",
    );
  if (isDatedBySnapshot(table, write)) return effective(`SELECT *, ${endsLast} AS _is_effective FROM ${from}`);
  // Until the key is first absent, the row with the latest time is in force, and from then on the last one.
  const aged = `SELECT *, row_number() OVER (PARTITION BY ${columns.key.join(', ')} ORDER BY _at DESC, ${lastFirst(columns)}) AS _age FROM ${from}`;
  const latest = `min_by(${state('_gone IS NULL')}, CASE WHEN ${IS_ROW_OR_DELETE} THEN _age END) ${window}`;
  // A row with a mended key may have joined the snapshot since.
  const lacksKey = `NOT bool_or(${IS_ROW_OR_DELETE}) OVER (PARTITION BY ${[...columns.key, ENTRY_FILE].join(', ')})`;
  const tested = lines(
    select([
      '*',
      `${lacksKey} AND ${endsLast} AS _ends_last`,
      `${lacksKey} AND ${latest} IS NOT DISTINCT FROM ${state('true')} AS _ends_latest`,
    ]),
    `FROM (${aged}) AS aged`,
  );
  const hasGone = `bool_or(_gone = 'absent' AND _ends_latest) ${inTurn(table, write, columns, ' ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING')}`;
  return effective(
    `SELECT *, CASE WHEN ${hasGone} THEN _ends_last ELSE _ends_latest END AS _is_effective FROM ${bracketed(tested)} AS tried`,
  );
}

/**
 * Where rows have times of their own, a key may return with one from before it went. So once it has been absent, a row
 * starts when its file arrived, unless its time is later than the snapshot before.
 */
function afterAbsence(table: TablePlan, write: HistoryPlan, columns: HistoryColumns, from: string): string {
  const window = inTurn(table, write, columns);
  const files = `SELECT _file, _arrival, lag(_arrival) OVER (ORDER BY ${ascending(snapshotOrder(table).map((name) => (name === 'file_id' ? '_file' : name)))}) AS _before
FROM (SELECT DISTINCT ${list([...snapshotOrder(table).slice(0, -1), 'file_id AS _file', `${START} AS _arrival`])} FROM snapshots) AS files`;
  const marked = `SELECT *, bool_or(_gone = 'absent') ${window} AS _has_gone FROM ${from}`;
  const at = caseOf([["_role IN ('arriving', 'seen') AND _has_gone AND _at <= _before", '_arrival']], '_at');
  return lines(
    select(shaped(entryColumns(columns), { ...kept(entryColumns(columns)), _at: at })),
    `FROM ${bracketed(marked)} AS marked`,
    `LEFT JOIN ${bracketed(files)} AS files ON _file = ${ENTRY_FILE}`,
  );
}

/**
 * The journal has no line where a snapshot only repeated the one before. A late row comes between the two, so what the next
 * snapshot implied is spelled out first. Gives steps that end in `entries`, and the journal's lines for what is `implied`.
 */
export function impliedSteps(
  table: TablePlan,
  write: HistoryPlan,
  job: Job,
  columns: HistoryColumns,
  known: Record<'arriving' | 'stored' | 'seen', string>,
): { steps: Steps; entries: string; implied: string } {
  const { values, line } = columns;
  const spelled = {
    ...kept([...values, '_gone'], 'implied'),
    ...asPrior('implied'),
    _at: `implied.${START}`,
    _role: "'seen'",
  };
  const steps: Steps = {
    snapshots: knownGroups(table, [], START, ...provenanceNames.filter((name) => name !== 'file_id')),
    spared: sparedKeys(table, job.now),
    seen_entries: lines(
      select([...values, '_gone', '_at', '_role', 'prior_file_id', 'prior_source_line']),
      `FROM ${bracketed(known.seen)} AS entries`,
    ),
    implied: impliedRows(table, write, columns),
    entries: unionAll([...Object.values(known), lines(select(shaped(entryColumns(columns), spelled)), 'FROM implied')]),
  };
  let entries = 'entries';
  if (movesBetweenGroups(table) || !isDatedBySnapshot(table, write))
    [steps.effective, entries] = [withoutIdleAbsences(table, write, columns, entries), 'effective'];
  if (!isDatedBySnapshot(table, write))
    [steps.redated, entries] = [afterAbsence(table, write, columns, entries), 'redated'];
  const implied = lines(
    select(shaped(line, { ...kept([...values, ...PLACE, START, '_gone']), row_outcome: "'implied'" })),
    'FROM implied',
  );
  return { steps, entries, implied };
}
