import { receiptIdOf, type Task } from '../ledger/queue.js';
import { findPipeline, type TablePlan } from '../model/plan.js';
import type { Services } from '../runtime/services.js';

/** Keeps a run's statements, state and history well inside the limits of Athena and Step Functions. */
const MAX_TASKS_PER_RUN = 200;

/** The oldest waiting tasks that can share a run. Repeats of a task that was dealt with are dropped on the way. */
export async function chooseTasks({ ledger: { queue }, plan }: Services, pipeline: string): Promise<Task[]> {
  for (;;) {
    const waiting = await queue.oldest(pipeline, MAX_TASKS_PER_RUN);
    const seen = new Set((await queue.receipts(waiting.map(receiptIdOf))).map(({ receiptId }) => receiptId));
    const repeats = waiting.filter((task) => {
      const isRepeat = seen.has(receiptIdOf(task));
      seen.add(receiptIdOf(task));
      return isRepeat;
    });
    if (repeats.length === 0) return upToNextSnapshot(compatible(waiting), findPipeline(plan, pipeline).tables);
    await queue.drop(pipeline, repeats);
  }
}

/** Tasks share a run only if they agree on this. Upkeep and undo stay apart from loads, which must not fail with them. */
function errandOf(task: Task): string {
  if (task.kind === 'undo') return task.id;
  return `${task.kind === 'upkeep'} ${task.now}`;
}

function compatible(waiting: Task[]): Task[] {
  const errands = waiting.map(errandOf);
  const other = errands.findIndex((errand) => errand !== errands[0]);
  const tasks = other < 0 ? waiting : waiting.slice(0, other);
  return tasks.filter(({ table, group }) => group === tasks.find((first) => first.table === table)?.group);
}

/** A snapshot is held against the table as the one before it left it, so each has a run of its own. */
function upToNextSnapshot(tasks: Task[], tables: TablePlan[]): Task[] {
  const next = tasks.findIndex(
    ({ kind, table }, index) =>
      kind === 'file' &&
      tables.some(({ name, snapshot }) => name === table && snapshot) &&
      tasks.slice(0, index).some((other) => other.kind === 'file' && other.table === table),
  );
  return next < 0 ? tasks : tasks.slice(0, next);
}
