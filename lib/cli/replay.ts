import { awaitRuns } from '../client/warehouse.js';
import { findTable } from '../model/plan.js';
import { formatCount } from '../model/words.js';
import { submit } from '../workflow/executions.js';
import type { Context } from './context.js';
import { printTables } from './print-load.js';

export async function run(context: Context, tableId: string): Promise<boolean> {
  const { pipeline, name } = findTable(await context.plan(), tableId);
  return context.withWarehouse(async (warehouse) => {
    const runs = await awaitRuns(
      warehouse,
      await submit(warehouse.services, pipeline, [{ kind: 'retry', table: name, rows: 'all' }]),
    );
    const succeeded = await printTables(context.terminal, runs);
    const { rejected, held } = (await warehouse.services.ledger.tableStates.read(pipeline))(name);
    await context.terminal.print(`Still open: ${formatCount(rejected)} rejected, ${formatCount(held)} held.`);
    return succeeded;
  });
}
