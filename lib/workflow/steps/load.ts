import type { OpenRun } from '../../ledger/locks.js';
import { rebuildAmong, type Task } from '../../ledger/queue.js';
import { findPipeline } from '../../model/plan.js';
import type { Services } from '../../runtime/services.js';
import { runChecks } from '../checks.js';
import { loadTables, noteFailure, type PipelineRun } from '../loading/load-tables.js';
import { filesToPostpone, type Waiting } from '../loading/table-run.js';
import { putOff } from '../rebuild/put-off.js';
import { rebuildStep } from '../rebuild/step.js';
import { batchOf, type State, type StepEvent } from '../state.js';
import { undoObstacle, writtenBy } from '../undo.js';
import { memoryIsOld, upgradeMemory } from '../upgrade-memory.js';

/** After this, the function hands back to the state machine rather than start a statement. */
const TIME_BUDGET_MILLISECONDS = 5 * 60_000;

/** Loads each table in turn, dimensions before facts. It can stop at any statement and be called again. */
export async function load({ execution, state }: StepEvent, services: Services): Promise<State> {
  const { pipeline, runId } = batchOf(state);
  const { locks, audit, tableStates } = services.ledger;
  const [{ run, unfit = [] }, files, tasks] = await Promise.all([
    locks.heldBy(pipeline, execution),
    audit.files(runId),
    audit.tasks(runId),
  ]);
  const deadline = Date.now() + TIME_BUDGET_MILLISECONDS;
  const control = {
    save: () => locks.save(pipeline, execution, run),
    checkLock: () => locks.runOf(pipeline, execution),
    outOfTime: () => Date.now() > deadline,
  };
  if (!run.postponed) {
    run.postponed = filesToPostpone(files, run);
    if (run.postponed.length > 0) await control.save();
  }

  const stateOf = await tableStates.read(pipeline);
  const undoing = await undoIn(tasks, run, services);
  const { tables } = findPipeline(services.plan, pipeline);
  const whole: PipelineRun = { pipeline, control, tables, run, stateOf, files, tasks, undoing };
  const rebuild = rebuildAmong(tasks);
  if (memoryIsOld(tables, stateOf) && rebuild?.phase !== 'load') await upgradeMemory(services, pipeline);

  let waiting: Waiting | undefined;
  if (rebuild && rebuild.phase !== 'follow') waiting = await rebuildStep(services, whole, rebuild);
  else if (undoing?.obstacle && tables[0])
    await noteFailure(services, whole, tables[0], { type: 'UNDO_REFUSED', description: undoing.obstacle });
  else if (unfit.length > 0) await putOff(services, whole);
  else waiting = (await loadTables(services, whole, tables)) ?? (await runChecks(services, whole));
  return { ...state, calls: state.calls + 1, waitSeconds: waiting?.waitSeconds };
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
