import { awaitRuns } from '../client/warehouse.js';
import { letThrough, sumCounts, type TableRecord } from '../ledger/records.js';
import { findPipeline, FORMAT_VERSION, tableId } from '../model/plan.js';
import { submit } from '../workflow/executions.js';
import { undoObstacle, writtenBy } from '../workflow/undo.js';
import { confirmed } from './confirm.js';
import type { Context } from './context.js';
import { alignedTable, rowsOf } from './format.js';
import { printTables } from './print-load.js';
import { findRun } from './runs.js';
import { printable } from './terminal.js';

function preview(pipeline: string, written: TableRecord[]): string {
  const rows = written.map(({ table, counts, released, revised = 0, evicted = 0 }) => {
    const { inserted, updated, deleted, removed } = sumCounts([counts, released]);
    return {
      table: `${pipeline}.${table}`,
      'rows removed': inserted,
      'rows restored': updated + deleted + removed + revised + evicted,
      'quarantined rows removed': counts.rejected + counts.held + evicted,
      'back in quarantine': letThrough(released),
    };
  });
  return alignedTable(
    rowsOf(['table', 'rows removed', 'rows restored', 'quarantined rows removed', 'back in quarantine'], rows),
  );
}

export async function run(context: Context, runId: string, { yes }: { yes?: boolean }): Promise<boolean> {
  const { terminal } = context;
  // The home is let go while the question waits for its answer.
  const pipeline = await context.withWarehouse(async ({ services }) => {
    const record = await findRun(services.ledger, runId);
    if (record.undoneBy) {
      const stateOf = await services.ledger.tableStates.read(record.pipeline);
      const left = findPipeline(services.plan, record.pipeline).tables.filter(({ name }) =>
        stateOf(name).abandoned.includes(runId),
      );
      if (left.length === 0)
        return void (await terminal.print(`Run ${runId} has been undone already, by run ${record.undoneBy}.`));
      await terminal.print(`The undo of run ${runId} has not finished in ${left.map(tableId).join(', ')}.`);
      return record.pipeline;
    }
    if ((await services.ledger.locks.read(record.pipeline)).run?.runId === runId)
      throw new Error(`Run ${runId} has not ended yet. The next load finishes it.`);
    const written = await writtenBy(services, record);
    if (written.length === 0)
      return void (await terminal.print(`Run ${runId} loaded no rows, so there is nothing to undo.`));
    // A stack of an earlier format has other tables to ask, and does so itself.
    const obstacle = services.plan.formatVersion === FORMAT_VERSION && (await undoObstacle(services, record, written));
    if (obstacle) throw new Error(obstacle);
    const names = (await services.ledger.audit.files(runId))
      .filter(({ status }) => status === 'COMPLETED')
      .map(({ name }) => printable(name));
    await terminal.print(
      `Undoing run ${runId}${names.length > 0 ? ` (${names.join(', ')})` : ''} changes this:\n\n${preview(record.pipeline, written)}\n`,
    );
    return record.pipeline;
  });
  if (pipeline === undefined) return true;
  if (!yes && !(await confirmed('Take it back?'))) {
    await terminal.print('Nothing was changed. Add --yes to take it back.');
    return true;
  }
  return context.withWarehouse(async (warehouse) =>
    printTables(
      terminal,
      await awaitRuns(warehouse, await submit(warehouse.services, pipeline, [{ kind: 'undo', table: '', runId }])),
    ),
  );
}
