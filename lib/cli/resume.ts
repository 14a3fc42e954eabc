import { awaitRuns } from '../client/warehouse.js';
import { findPipeline } from '../model/plan.js';
import { submit } from '../workflow/executions.js';
import type { Context } from './context.js';
import { printTables } from './print-load.js';

export async function run(context: Context, pipeline: string, { giveUp }: { giveUp?: boolean }): Promise<boolean> {
  const { name } = findPipeline(await context.plan(), pipeline);
  const runs = await context.withWarehouse(async (warehouse) => {
    const { locks, audit } = warehouse.services.ledger;
    const runId = (await locks.read(name)).run?.runId;
    if (runId === undefined || !(await locks.endPause(name, giveUp))) return [];
    // It comes after all that is waiting.
    await awaitRuns(warehouse, await submit(warehouse.services, name, [{ kind: 'copy', table: '' }]));
    const [resumed, tables] = await Promise.all([audit.run(runId), audit.tables(runId)]);
    return resumed ? [{ run: resumed, tables, files: [] }] : [];
  });
  if (runs.length === 0) await context.terminal.print(`No run of ${name} is paused.`);
  return printTables(context.terminal, runs);
}
