import { QueryError } from '../../athena/failure.js';
import type { CopyState } from '../../ledger/table-states.js';
import { findPipeline, tableId, type PipelinePlan } from '../../model/plan.js';
import { plural } from '../../model/words.js';
import { embedded } from '../../runtime/metrics.js';
import type { Services } from '../../runtime/services.js';
import { batchOf, type State, type StepEvent } from '../state.js';

const RETRY_AFTER_MILLISECONDS = 30_000;
const RETRY_CANCELLED_AFTER_MILLISECONDS = 24 * 60 * 60_000;

const isResting = (copy: CopyState | undefined): boolean =>
  copy?.problem !== undefined &&
  Date.now() - Date.parse(copy.triedAt) <
    (copy.wasCancelled ? RETRY_CANCELLED_AFTER_MILLISECONDS : RETRY_AFTER_MILLISECONDS);

/** Brings the pipeline's PostgreSQL copies up to date. A database that is down fails nothing: the copy catches up later. */
export async function publish({ execution, state }: StepEvent, services: Services): Promise<State> {
  const { pipeline } = batchOf(state);
  const { postgres, settings, ledger } = services;
  const tables = findPipeline(services.plan, pipeline).tables.filter((table) => table.postgres);
  if (!postgres || tables.length === 0) return state;

  await ledger.locks.runOf(pipeline, execution);
  const { copyTable } = await import('../../postgres/copy.js');
  const [stateOf, copies] = await Promise.all([ledger.tableStates.read(pipeline), ledger.tableStates.copies(pipeline)]);
  for (const table of tables) {
    const tableState = stateOf(table.name);
    // Rows of a failed run are still in the table, and must not be copied.
    if (!table.postgres || tableState.abandoned.length > 0) continue;
    const last = copies.find((copy) => copy.table === table.name);
    if (last?.wasCancelled && isResting(last)) continue;
    const tried = { table: table.name, triedAt: new Date().toISOString() };
    try {
      const { upTo, leftOut: rows } = await copyTable(await postgres(), services, table, table.postgres, tableState);
      const leftOut =
        rows && `It lacks ${plural(rows.rows, 'row')} that its constraints refuse. The first is ${rows.first}.`;
      if (leftOut && leftOut !== last?.leftOut) {
        const message = `warning: the PostgreSQL copy of ${tableId(table)} is not whole. ${leftOut}`;
        services.log({ level: 'WARN', message, ...embedded(settings, { CopiesFailed: 1 }) });
      }
      await ledger.tableStates.saveCopy(pipeline, { ...tried, upTo, leftOut });
    } catch (error) {
      const problem = (error as Error).message.slice(0, 500);
      const message = `warning: the PostgreSQL copy of ${tableId(table)} is behind, and will catch up later: ${problem}`;
      services.log({ level: 'WARN', message, ...embedded(settings, { CopiesFailed: 1 }) });
      await ledger.tableStates.saveCopy(pipeline, {
        ...tried,
        problem,
        wasCancelled: error instanceof QueryError && error.blame === 'cancelled',
      });
    }
  }
  return state;
}

/** Whether a copy is behind its table, and has not only just been tried. */
export async function copyIsDue({ postgres, ledger }: Services, { name, tables }: PipelinePlan): Promise<boolean> {
  const copied = tables.filter((table) => table.postgres);
  if (!postgres || copied.length === 0) return false;
  const [stateOf, copies] = await Promise.all([ledger.tableStates.read(name), ledger.tableStates.copies(name)]);
  return copied.some((table) => {
    const { changedIn } = stateOf(table.name);
    const copy = copies.find((candidate) => candidate.table === table.name);
    return changedIn !== undefined && copy?.upTo !== changedIn && !isResting(copy);
  });
}
