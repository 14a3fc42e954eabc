import type { Services } from '../../runtime/services.js';
import { isRunning, startExecution, submit } from '../executions.js';
import { queueUpkeep } from '../upkeep.js';
import { copyIsDue } from './publish.js';

export const DAILY_UPKEEP = { 'detail-type': 'Daily Upkeep' };

/** From EventBridge: an execution that ended badly, or one of the two schedules. */
export interface SweepEvent {
  'detail-type'?: string;
}

/**
 * Does from outside what an aborted or timed-out execution cannot: closes its audit records and frees its lock.
 * Only the schedule starts new executions, so one that always fails cannot set off an endless chain.
 */
export async function sweep(event: SweepEvent, services: Services): Promise<void> {
  const { locks, audit, queue } = services.ledger;
  if (event['detail-type'] === DAILY_UPKEEP['detail-type']) return void (await queueUpkeep(services));
  for (const declared of services.plan.pipelines) {
    const pipeline = declared.name;
    const { owner, run } = await locks.read(pipeline);
    if (owner !== undefined) {
      if (await isRunning(services, owner)) continue;
      const description = 'The execution ended before this run did. The next execution finishes the run.';
      if (run) await audit.interrupt(run.runId, description, new Date().toISOString());
      await locks.evict(pipeline, owner);
      services.log({
        level: 'WARN',
        message: `${pipeline}: freed the lock of an execution that has ended`,
        execution: owner,
      });
    }
    if (event['detail-type'] !== 'Scheduled Event') continue;
    if (run || (await queue.oldest(pipeline, 1)).length > 0) await startExecution(services, pipeline);
    else if (await copyIsDue(services, declared)) await submit(services, pipeline, [{ kind: 'copy', table: '' }]);
  }
}
