import { timedLookups, type TablePlan } from '../../model/plan.js';
import { followingColumns, outdatedRows } from '../../sql/follow.js';
import { hasRows, type Job } from '../../sql/job.js';
import { bracketed, descending, kept, lines, select, shaped, unionAll, type Steps } from '../../sql/layout.js';
import { cast, identifier } from '../../sql/quote.js';
import { validSteps } from '../../sql/rows.js';
import { journalOf, quotedNames } from '../../sql/schema.js';
import { PLACE } from '../../sql/staged.js';
import { IS_SIGHTING, START, type HistoryColumns } from './journal.js';

// What an `asOf` lookup takes can start or end a version. So it is a history's rows that follow: each comes again at its
// old place, as a line that `_is_revised`. One that is held again comes as `void`, which cancels its earlier lines.

/** The last line of each row that has loaded, unless it is void or a delete. */
export const standingRows = (table: TablePlan): string =>
  bracketed(
    lines(
      'SELECT *',
      `FROM (SELECT *, row_number() OVER (PARTITION BY file_id, source_line ORDER BY batch_id DESC) AS _age FROM ${journalOf(table)} WHERE ${IS_SIGHTING}) AS aged`,
      'WHERE _age = 1 AND _gone IS NULL',
    ),
  );

/** Steps that end in `offered`: the valid rows with their `_gone`, and the revised ones. */
export function offeredSteps(table: TablePlan, job: Job): Steps {
  const declared = quotedNames(table.columns);
  const names = [...declared, ...PLACE, '_arrived_at', '_gone', '_is_revised'];
  const gone = table.deletes ? "CASE WHEN _deletes THEN 'deleted' END" : cast('NULL', { kind: 'text' });
  const valid = lines(select(shaped(names, { ...kept(names), _gone: gone, _is_revised: 'false' })), 'FROM valid');
  if (!job.follow) return { ...validSteps(table, job), offered: valid };
  const values = {
    ...kept([...declared, ...PLACE], 'standing'),
    ...Object.fromEntries(followingColumns(table).map(({ name }, index) => [identifier(name), `_new${index}`])),
    ...{ _arrived_at: START, _gone: "CASE WHEN row_status <> 'valid' THEN 'void' END", _is_revised: 'true' },
  };
  const revised = lines(
    select(shaped(names, values)),
    `FROM ${standingRows(table)} AS standing`,
    `JOIN ${bracketed(outdatedRows(table, job.now, job.follow, standingRows(table)))} AS outdated`,
    '  ON outdated.file_id = standing.file_id AND outdated.source_line = standing.source_line',
  );
  return { ...(hasRows(job) && validSteps(table, job)), offered: unionAll([hasRows(job) && valid, revised]) };
}

/** The entries of a timeline, less those of a row that are no later than its last void one. */
export function withoutVoid(
  table: TablePlan,
  { key, entity }: HistoryColumns,
  names: string[],
  entries: string,
): string | undefined {
  if (timedLookups(table).length === 0) return undefined;
  const ofRow = `PARTITION BY ${[...key, 'coalesce(file_id, prior_file_id)', 'coalesce(source_line, prior_source_line)', "_role = 'stored'"].join(', ')}`;
  const isVoid = `bool_or(_gone = 'void') OVER (${ofRow} ORDER BY ${descending(["_role = 'arriving'", 'prior_batch_id'])})`;
  const marked = lines(
    select([
      ...shaped(names, { ...kept(names), [entity]: `max(${entity}) OVER (PARTITION BY ${key.join(', ')})` }),
      `${isVoid} AS _is_void`,
    ]),
    `FROM ${entries}`,
  );
  return `SELECT * FROM ${bracketed(marked)} AS marked WHERE NOT coalesce(_is_void, false)`;
}
