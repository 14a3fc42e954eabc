import { ailments, describeAilment } from '../client/health.js';
import { awaitRuns } from '../client/warehouse.js';
import { queueUpkeep } from '../workflow/upkeep.js';
import type { Context } from './context.js';
import { fixedClock } from './load.js';
import { printTables } from './print-load.js';

export async function run(context: Context, options: { now?: string }): Promise<boolean> {
  const now = options.now === undefined ? undefined : fixedClock(options.now);
  const runs = await context.withWarehouse(async (warehouse) => {
    const ids = await queueUpkeep(warehouse.services, now);
    await warehouse.work();
    const outcomes = await awaitRuns(warehouse, ids);
    for (const ailment of await ailments(warehouse.services))
      if (['is stale', 'is paused'].includes(ailment.kind))
        context.terminal.warn(`warning: ${describeAilment(ailment)}`);
    return outcomes;
  });
  if (runs.length === 0) await context.terminal.print('No table needs upkeep.');
  return printTables(context.terminal, runs);
}
