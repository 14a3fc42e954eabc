import type { Task } from '../ledger/queue.js';
import type { TablePlan } from '../model/plan.js';

/** Keeps a run's statements, state and history well inside the limits of Athena and Step Functions. */
export const MAX_TASKS_PER_RUN = 200;

/** A snapshot is held against the table as the one before it left it, so each has a run of its own. */
export function upToNextSnapshot(tasks: Task[], tables: TablePlan[]): Task[] {
  const next = tasks.findIndex(
    ({ kind, table }, index) =>
      kind === 'file' &&
      tables.some(({ name, snapshot }) => name === table && snapshot) &&
      tasks.slice(0, index).some((other) => other.kind === 'file' && other.table === table),
  );
  return next < 0 ? tasks : tasks.slice(0, next);
}
