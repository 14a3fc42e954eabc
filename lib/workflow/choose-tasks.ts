import { receiptIdOf, type Task } from '../ledger/queue.js';
import type { Services } from '../runtime/services.js';

/** Keeps a run's statements, state and history well inside the limits of Athena and Step Functions. */
const MAX_TASKS_PER_RUN = 200;

/** The oldest waiting tasks that can share a run. Repeats of a task that was dealt with are dropped on the way. */
export async function chooseTasks({ ledger: { queue } }: Services, pipeline: string): Promise<Task[]> {
  for (;;) {
    const waiting = await queue.oldest(pipeline, MAX_TASKS_PER_RUN);
    const seen = new Set((await queue.receipts(waiting.map(receiptIdOf))).map(({ receiptId }) => receiptId));
    const repeats = waiting.filter((task) => {
      const isRepeat = seen.has(receiptIdOf(task));
      seen.add(receiptIdOf(task));
      return isRepeat;
    });
    if (repeats.length === 0) return compatible(waiting);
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
