import { keyOf, timedLookups, type MergePlan, type TablePlan } from '../../model/plan.js';
import type { Job } from '../../sql/job.js';
import { fileOf, inputKey, sameIn, sameKey, withinBounds } from '../../sql/keys.js';
import {
  allOf,
  bracketed,
  exists,
  kept,
  lines,
  present,
  select,
  shaped,
  unionAll,
  where,
  type Steps,
} from '../../sql/layout.js';
import { placingValues } from '../../sql/placing.js';
import { identifier } from '../../sql/quote.js';
import { journalOf, quarantineOf, quotedNames, targetOf } from '../../sql/schema.js';
import { allComeLast, type Contest } from './contest.js';
import { IS_DUPLICATE } from './journal.js';

/** The columns of `ranked`. A stored row that goes has only its key there, and the place of a line that is the cause. */
const columnsOf = (table: TablePlan): string[] => [
  ...quotedNames(table.columns),
  'file_id',
  'source_line',
  ...timedLookups(table)
    .slice(0, 1)
    .map(() => '_had_loaded'),
];

/** Every arriving file is later than all that came before, so the last one with lines for a group has it. */
function newestWins(table: TablePlan, job: Job): Steps {
  const group = quotedNames(inputKey(table));
  const newest = job.shortcuts.distinctKeys
    ? fileOf(table)
    : `max(${fileOf(table)}) OVER (PARTITION BY ${group.join(', ')})`;
  const key = quotedNames(keyOf(table));
  const isOwner = `${fileOf(table, 'owned.file_id')} = _owner`;
  const cause = { file_id: 'max(_owner)', source_line: 'min(owned.source_line)' };
  return {
    owned: `SELECT *, ${newest} AS _owner FROM valid`,
    unmatched: lines(
      select(key),
      `FROM ${targetOf(table)} AS stored`,
      where(
        ...withinBounds(table, job, 'stored'),
        `NOT ${exists('owned', isOwner, ...sameKey(table, 'owned', 'stored'))}`,
      ),
    ),
    ranked: unionAll([
      lines(select([...columnsOf(table), '_owner', 'false AS _goes']), 'FROM owned'),
      lines(
        select([...shaped(columnsOf(table), { ...kept(key, 'unmatched'), ...cause }), cause.file_id, 'true']),
        'FROM unmatched',
        `JOIN owned ON ${allOf([...sameIn(inputKey(table), 'owned', 'unmatched'), isOwner])}`,
        `GROUP BY ${key.map((name) => `unmatched.${name}`).join(', ')}`,
      ),
    ]),
  };
}

/**
 * Ranks the files among all known lines of each arriving group. Only a file with a line that has loaded can have a group.
 * With `latest`, it ranks by the greatest among all its lines, so that it does not matter which of them had to wait.
 */
function bestWins(table: TablePlan, write: MergePlan, job: Job): Steps {
  const [group, key] = [inputKey(table), keyOf(table)].map((columns) => quotedNames(columns).join(', '));
  const latest = table.columns.find(({ name }) => name === write.latest);
  const known = [...keyOf(table), ...(latest ? [latest] : [])];
  const names = [...new Set(quotedNames(known))];
  const linesIn = (from: string, role: string, condition?: string, naming: 'name' | 'source' = 'name'): string => {
    const values = naming === 'source' ? placingValues(table, job.now, known) : kept(names);
    return lines(
      select([...shaped(names, values), 'file_id', `${role} AS _role`]),
      `FROM ${from} AS known`,
      where(condition, ...withinBounds(table, job, 'known', naming)),
    );
  };
  const earlier = unionAll([
    linesIn(targetOf(table), "'stored'"),
    linesIn(journalOf(table), 'row_outcome', IS_DUPLICATE),
    latest && linesIn(quarantineOf(table), "'waiting'", "coalesce(row_resolution, '') <> 'resent'", 'source'),
  ]);
  const arrivingKeys = lines(
    select(inputKey(table).map(({ source, name }) => `${identifier(source)} AS ${identifier(name)}`)),
    'FROM arrived',
  );
  const file = fileOf(table);
  const ofFile = `OVER (PARTITION BY ${group}, ${file})`;
  const order = present(['_has_loaded DESC', latest && '_rank DESC NULLS LAST', 'file_id DESC']).join(', ');
  const columns = columnsOf(table);
  return {
    offered: unionAll([
      lines(select([...columns, "'arriving' AS _role"]), 'FROM valid'),
      lines(
        select([...shaped(columns, kept([...names, 'file_id'])), '_role']),
        `FROM ${bracketed(earlier)} AS earlier`,
        // A key with a position is never repaired, and this spares the lookups.
        where(exists(`${bracketed(arrivingKeys)} AS arriving`, ...sameIn(inputKey(table), 'arriving', 'earlier'))),
      ),
    ]),
    by_file: lines(
      select([
        '*',
        `bool_or(_role <> 'waiting') ${ofFile} AS _has_loaded`,
        latest && `max(${identifier(latest.name)}) ${ofFile} AS _rank`,
      ]),
      'FROM offered',
    ),
    owned: lines(
      select(['*', `first_value(${file}) OVER (PARTITION BY ${group} ORDER BY ${order}) AS _owner`]),
      'FROM by_file',
    ),
    filled: lines(
      select([
        '*',
        `min(CASE WHEN ${file} = _owner THEN source_line END) OVER (PARTITION BY ${group}) AS _cause`,
        // The file's other lines may have loaded before this one.
        `bool_or(${file} = _owner AND _role IN ('arriving', 'stored', 'unchanged')) OVER (PARTITION BY ${key}) AS _is_filled`,
      ]),
      'FROM owned',
    ),
    ranked: lines(
      select([
        ...shaped(columns, {
          ...kept(columns),
          file_id: "CASE WHEN _role = 'stored' THEN _owner ELSE file_id END",
          source_line: 'coalesce(source_line, _cause)',
        }),
        '_owner',
        "_role = 'stored' AS _goes",
      ]),
      'FROM filled',
      "WHERE _role = 'arriving' OR (_role = 'stored' AND _cause IS NOT NULL AND NOT _is_filled)",
    ),
  };
}

/** With a position, the lines of a file that share a key are a group, which wins or loses as one. */
export const groupContest = (table: TablePlan, write: MergePlan, job: Job): Contest => ({
  steps: allComeLast(job) && write.latest === undefined ? newestWins(table, job) : bestWins(table, write, job),
  // A line that had loaded may have the place of an earlier file than its group, if the later one did not change it.
  isBeaten: allOf([
    `${fileOf(table, 'incoming.file_id')} <> incoming._owner`,
    timedLookups(table).length > 0 && 'NOT incoming._had_loaded',
  ]),
  isSurplus: 'incoming._goes',
});
