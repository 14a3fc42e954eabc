import { heldColumns, timedLookups, type KeyColumn, type TablePlan } from '../model/plan.js';
import type { Job } from './job.js';
import { sameIn } from './keys.js';
import {
  bracketed,
  clause,
  exists,
  insertFromIncoming,
  lines,
  mergeInto,
  select,
  unionAll,
  where,
  withSteps,
  type Part,
} from './layout.js';
import { identifier, literal } from './quote.js';
import { inBatch } from './rows.js';
import { journalOf, partsOf, provenanceNames, quarantineOf, quotedNames, targetOf } from './schema.js';
import { PLACE } from './staged.js';
import { inPieces, type Statement } from './statement.js';

/** A run whose writes are taken back. */
export interface Rollback extends Pick<Job, 'runId' | 'now' | 'retired' | 'marks' | 'seal'> {
  /** It is not the run under way, so others may have come since. */
  isEarlier: boolean;
  /** Format 1 may have written it. */
  isOld: boolean;
}

/** How a mode that replaces rows puts them back. */
export interface Restoring {
  /** The columns that tell stored rows apart. */
  identity: KeyColumn[];
  /** Which of the run's journal rows are copies of stored rows, as they were before it. */
  isCopy: string;
  /** Which stored rows, called `stored`, the run has written. Those without a copy were new. */
  isWritten: string;
}

export const deleteRun = (tableName: string, { runId }: Rollback, ...more: Part[]): string =>
  lines(`DELETE FROM ${tableName}`, where(inBatch({ runId }), ...more));

export function restoreStatements(table: TablePlan, rollback: Rollback, restoring: Restoring): Statement[] {
  // A key may have been nullable when the run wrote it.
  const identity = restoring.identity.map((column) => ({ ...column, nullable: true }));
  const [declared, retired] = [quotedNames(heldColumns(table)), rollback.retired.map(identifier)];
  const values = [...declared, ...retired];
  const copies = lines(
    select([...values, ...provenanceNames.map((name) => `prior_${name} AS ${name}`), 'false AS _is_new']),
    `FROM ${journalOf(table)}`,
    where(inBatch(rollback), restoring.isCopy),
  );
  const added = lines(
    select([...values, ...provenanceNames, 'true']),
    `FROM ${targetOf(table)} AS stored`,
    where(restoring.isWritten, `NOT ${exists('copies', ...sameIn(identity, 'copies', 'stored'))}`),
  );
  // Format 1 copied no column that was retired by then, and changed none either.
  const changes = [
    ...[...declared.filter((name) => !quotedNames(identity).includes(name)), ...provenanceNames].map(
      (name) => `${name} = incoming.${name}`,
    ),
    ...retired.map(
      (name) => `${name} = ${rollback.isOld ? `coalesce(incoming.${name}, stored.${name})` : `incoming.${name}`}`,
    ),
  ];
  return [
    inPieces(table, 'remove the rows of a run and restore those it replaced', (inPiece) => {
      const steps = { copies, changes: unionAll(['SELECT * FROM copies', added]) };
      return lines(
        mergeInto(
          targetOf(table),
          withSteps(steps, lines('SELECT * FROM changes', where(inPiece()))),
          sameIn(identity, 'stored', 'incoming'),
        ),
        'WHEN MATCHED AND incoming._is_new THEN DELETE',
        `WHEN MATCHED THEN ${clause('UPDATE SET', changes)}`,
        `WHEN NOT MATCHED THEN ${insertFromIncoming([...values, ...provenanceNames])}`,
      );
    }),
    { purpose: 'clear the journal of a run', sql: deleteRun(journalOf(table), rollback) },
  ];
}

/** Rows that a run moved from the table to the quarantine go back. */
function restoreEvicted(table: TablePlan, rollback: Rollback): Statement {
  const rows = lines(
    select([
      ...table.columns.map(({ name }) => `${identifier(`_stored_${name}`)} AS ${identifier(name)}`),
      ...['_loaded_in AS batch_id', '_loaded_at AS load_timestamp', ...PLACE],
    ]),
    `FROM ${quarantineOf(table)}`,
    where(inBatch(rollback), '_loaded_at IS NOT NULL'),
  );
  return inPieces(table, 'put back the rows that a run held again', (inPiece) =>
    lines(
      mergeInto(targetOf(table), lines(`SELECT * FROM ${bracketed(rows)} AS evicted`, where(inPiece())), [
        'stored.file_id = incoming.file_id',
        'stored.source_line = incoming.source_line',
      ]),
      `WHEN NOT MATCHED THEN ${insertFromIncoming([...quotedNames(table.columns), ...provenanceNames])}`,
    ),
  );
}

/** What every mode that takes files does once its own tables are restored. */
export function restoreShared(table: TablePlan, rollback: Rollback): Statement[] {
  const [run, evicts] = [literal(rollback.runId), timedLookups(table).length > 0];
  return [
    ...(evicts ? [restoreEvicted(table, rollback)] : []),
    ...(table.partial
      ? [{ purpose: 'clear the partial rows of a run', sql: deleteRun(partsOf(table), rollback) }]
      : []),
    {
      purpose: 'clear the quarantine of a run',
      sql: deleteRun(quarantineOf(table), rollback) + (evicts ? ` OR _loaded_in = ${run}` : ''),
    },
    {
      purpose: 'reopen the quarantined rows that a run closed',
      sql: `UPDATE ${quarantineOf(table)} SET row_resolution = NULL, resolved_batch_id = NULL WHERE resolved_batch_id = ${run}`,
    },
  ];
}
