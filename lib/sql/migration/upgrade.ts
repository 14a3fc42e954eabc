import { positionOf, type TablePlan } from '../../model/plan.js';
import { inputKey, sameIn } from '../keys.js';
import { allOf, lines, mergeInto, select, updateFromIncoming, withSteps } from '../layout.js';
import { identifier } from '../quote.js';
import { provenanceNames, quarantineOf, targetOf } from '../schema.js';
import { PLACE } from '../staged.js';
import { inPieces, type Statement } from '../statement.js';

/** How format 1 named a quarantined row. It depends on what else is in the quarantine, so the upgrade writes it down. */
export const OLD_LABEL = `coalesce(row_origin, CAST(source_line AS varchar) || ':' || source_file
  || CASE WHEN file_id > min(file_id) OVER (PARTITION BY source_file) THEN ' [' || substr(file_id, -6) || ']' ELSE '' END)`;

/** Fixes each row's label and arrival time, and gives a row that was resent the place of its origin. */
function upgradeQuarantine(table: TablePlan): Statement {
  const inherited = (name: string): string =>
    `CASE WHEN _is_heir THEN first_value(${name}) OVER (PARTITION BY _label ORDER BY _was_resent, batch_id) ELSE ${name} END`;
  const source = withSteps(
    {
      labelled: lines(
        select([...provenanceNames, `${OLD_LABEL} AS _label`, 'row_origin IS NOT NULL AS _was_resent']),
        `FROM ${quarantineOf(table)}`,
        'WHERE _arrived_at IS NULL',
      ),
      // Two lines of one run may have named one row. Only one of them can have its place.
      heirs: lines(
        select([
          '*',
          'row_number() OVER (PARTITION BY _label, batch_id ORDER BY _was_resent, file_id, source_line) = 1 AS _is_heir',
        ]),
        'FROM labelled',
      ),
    },
    lines(
      select([
        'file_id AS _file',
        'source_line AS _line',
        `CASE WHEN _is_heir THEN _label ELSE CAST(source_line AS varchar) || ':' || source_file || ' [' || file_id || ']' END AS row_origin`,
        ...PLACE.map((name) => `${inherited(name)} AS ${name}`),
        `${inherited('load_timestamp')} AS _arrived_at`,
        'CASE WHEN _was_resent THEN file_id END AS _resent_in',
        'CASE WHEN _was_resent THEN source_line END AS _resent_line',
      ]),
      'FROM heirs',
    ),
  );
  return {
    purpose: 'upgrade the quarantine',
    sql: lines(
      mergeInto(quarantineOf(table), source, [
        'stored.file_id = incoming._file',
        'stored.source_line = incoming._line',
        'stored._arrived_at IS NULL',
      ]),
      `WHEN MATCHED THEN ${updateFromIncoming(['row_origin', ...PLACE, '_arrived_at', '_resent_in', '_resent_line'])}`,
    ),
  };
}

/** A line that was resent has the id of the list that brought it, and would outrank the lines of its own file that still wait. */
function rejoinGroups(table: TablePlan): Statement {
  const group = inputKey(table);
  const source = lines(
    select([
      ...group.map(({ source, name }) => `${identifier(source)} AS ${identifier(name)}`),
      '_run',
      'max(file_id) AS file_id',
    ]),
    `FROM ${quarantineOf(table)}`,
    `JOIN (SELECT DISTINCT file_id, resolved_batch_id AS _run FROM ${quarantineOf(table)} WHERE row_resolution = 'resent') AS resends USING (file_id)`,
    `GROUP BY ${[...group.map(({ source }) => identifier(source)), '_run'].join(', ')}`,
  );
  return inPieces(table, 'put resent lines back with their files', (inPiece) =>
    lines(
      mergeInto(targetOf(table), source, [...sameIn(group, 'stored', 'incoming'), 'stored.batch_id = incoming._run']),
      `WHEN MATCHED AND ${allOf(['stored.file_id > incoming.file_id', inPiece('stored')])} THEN ${updateFromIncoming(['file_id'])}`,
    ),
  );
}

/** Brings the rows that format 1 stored up to date. The new columns are there already. Safe to repeat. */
export const upgradeStatements = (table: TablePlan): Statement[] => [
  upgradeQuarantine(table),
  ...(positionOf(table) === undefined ? [] : [rejoinGroups(table)]),
];
