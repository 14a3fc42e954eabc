import { receiptIdOf, type Task } from '../ledger/queue.js';
import { findPipeline } from '../model/plan.js';
import type { Services } from '../runtime/services.js';
import { MAX_TASKS_PER_RUN, upToNextSnapshot } from './batches.js';
import { nextTasks } from './rebuild/next-tasks.js';

/** The oldest waiting tasks that can share a run. Repeats of a task that was dealt with are dropped on the way. */
export async function chooseTasks(services: Services, pipeline: string): Promise<Task[]> {
  const { queue } = services.ledger;
  for (;;) {
    const waiting = await queue.oldest(pipeline, MAX_TASKS_PER_RUN);
    if (waiting[0]?.kind === 'rebuild') return nextTasks(services, pipeline, waiting[0]);
    const seen = new Set((await queue.receipts(waiting.map(receiptIdOf))).map(({ receiptId }) => receiptId));
    const repeats = waiting.filter((task) => {
      const isRepeat = seen.has(receiptIdOf(task));
      seen.add(receiptIdOf(task));
      return isRepeat;
    });
    if (repeats.length === 0)
      return upToNextSnapshot(compatible(waiting), findPipeline(services.plan, pipeline).tables);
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
