import { DescribeExecutionCommand, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { randomUUID } from 'node:crypto';
import { newId } from '../ledger/ids.js';
import { pauseOf } from '../ledger/locks.js';
import { AT_HEAD, type Task } from '../ledger/queue.js';
import type { Services } from '../runtime/services.js';

/** A spare execution is harmless: it finds the lock taken or the queue empty, and ends. */
export async function startExecution(
  { clients, settings }: Services,
  pipeline: string | undefined,
): Promise<string | undefined> {
  const { executionArn } = await clients.stepFunctions.send(
    new StartExecutionCommand({
      stateMachineArn: settings.stateMachineArn,
      name: `${(pipeline ?? 'all').slice(0, 40)}-${randomUUID()}`,
      input: JSON.stringify({ pipeline }),
    }),
  );
  return executionArn;
}

/** A lock is stale exactly when its execution has ended, so there is no lease to wait out. */
export async function isRunning({ clients }: Services, executionArn: string): Promise<boolean> {
  try {
    const { status } = await clients.stepFunctions.send(new DescribeExecutionCommand({ executionArn }));
    return status === 'RUNNING';
  } catch (error) {
    if ((error as Error).name === 'ExecutionDoesNotExist') return false;
    throw error;
  }
}

/** Call after queueing. An execution that holds the lock looks at the queue again once it lets go. */
export async function wake(services: Services, pipeline: string): Promise<void> {
  const lock = await services.ledger.locks.read(pipeline);
  const { owner } = lock;
  if (pauseOf(lock)) return;
  if (owner === undefined || !(await isRunning(services, owner))) await startExecution(services, pipeline);
}

type WithoutId<Kind> = Kind extends Task ? Omit<Kind, 'id'> : never;

/** Queues tasks that no upload stands behind, and gives their ids. */
export async function submit(services: Services, pipeline: string, tasks: WithoutId<Task>[]): Promise<string[]> {
  const queued = tasks.map((task) => ({
    ...task,
    id: `${task.kind === 'rebuild' ? AT_HEAD : ''}${newId()}-${task.table}`,
  }));
  for (const task of queued) await services.ledger.queue.add(pipeline, task);
  if (queued.length > 0) await wake(services, pipeline);
  return queued.map(({ id }) => id);
}
