import { freshProgress, type OpenRun } from '../../ledger/locks.js';
import type { Task } from '../../ledger/queue.js';
import type { Failure } from '../../ledger/records.js';
import { findPipeline } from '../../model/plan.js';
import type { Services } from '../../runtime/services.js';
import { TableLoad } from '../loading/load-table.js';
import { noWork, planWork } from '../loading/plan-work.js';
import { failedRecord, openedRecord } from '../loading/table-record.js';
import { filesToPostpone, type TableRun } from '../loading/table-run.js';
import { batchOf, type State, type StepEvent } from '../state.js';
import { undoObstacle, writtenBy } from '../undo.js';
import { memoryIsOld, upgradeMemory } from '../upgrade-memory.js';

/** After this, the function hands back to the state machine rather than start a statement. */
const TIME_BUDGET_MILLISECONDS = 5 * 60_000;

/** Loads each table in turn, dimensions before facts. It can stop at any statement and be called again. */
export async function load({ execution, state }: StepEvent, services: Services): Promise<State> {
  const { pipeline, runId } = batchOf(state);
  const { locks, audit, tableStates } = services.ledger;
  const [run, files, tasks] = await Promise.all([
    locks.runOf(pipeline, execution),
    audit.files(runId),
    audit.tasks(runId),
  ]);
  const deadline = Date.now() + TIME_BUDGET_MILLISECONDS;
  const control = { save: () => locks.save(pipeline, execution, run), outOfTime: () => Date.now() > deadline };
  const next = { ...state, calls: state.calls + 1, waitSeconds: undefined };

  if (!run.postponed) {
    run.postponed = filesToPostpone(files, run);
    if (run.postponed.length > 0) await control.save();
  }

  let stateOf = await tableStates.read(pipeline);
  const undoing = await undoIn(tasks, run, services);
  const { tables } = findPipeline(services.plan, pipeline);
  if (memoryIsOld(tables, stateOf)) await upgradeMemory(services, pipeline);
  for (const table of tables) {
    if (run.progress.done.includes(table.name)) continue;
    const context: TableRun = {
      table,
      tables,
      run,
      stateOf,
      undoing,
      files: files.filter((file) => file.table === table.name && !run.postponed?.includes(file.fileId)),
      tasks: tasks.filter((task) => task.table === table.name),
    };

    if (undoing?.obstacle) {
      const refusal: Failure = { type: 'UNDO_REFUSED', description: undoing.obstacle };
      await audit.saveTable(failedRecord(context, openedRecord(context, noWork()), refusal, 'preparing'));
      return next;
    }

    let record = run.progress.table === table.name ? await audit.table(runId, table.name) : undefined;
    // Format 1 had other statements, so what it began is taken back and begun again.
    const unfinished = record !== undefined && !record.stateAfter && record.work.format === undefined;
    if (!record || unfinished) {
      const work = await planWork(services, context, unfinished);
      if (!work) {
        run.progress.done.push(table.name);
        continue;
      }
      record = openedRecord(context, work);
      run.progress = { ...freshProgress(run.progress.done), table: table.name };
      await control.save();
      await audit.saveTable(record);
    }

    if (!record.stateAfter) {
      const outcome = await new TableLoad(services, context, record, control).advance();
      if ('waitSeconds' in outcome) return { ...next, ...outcome };
      record = outcome;
      await locks.runOf(pipeline, execution);
      await audit.saveTable(record);
    }
    if (record.stateAfter) await tableStates.save(pipeline, record.stateAfter, stateOf(table.name));
    run.progress = freshProgress([...run.progress.done, table.name]);
    await control.save();
    stateOf = await tableStates.read(pipeline);
  }
  return next;
}

/** The command line has looked for obstacles too, but only a look under the lock cannot be overtaken by a load. */
async function undoIn([task]: Task[], { progress }: OpenRun, services: Services) {
  const undone = task?.kind === 'undo' ? await services.ledger.audit.run(task.runId) : undefined;
  if (!undone) return undefined;
  // What is left of an undo that failed part way is among the tables' abandoned runs.
  const written = undone.undoneBy ? [] : await writtenBy(services, undone);
  const hasBegun = progress.table !== undefined || progress.done.length > 0;
  const obstacle = hasBegun ? undefined : await undoObstacle(services, undone, written);
  return { runId: undone.runId, written, obstacle };
}
