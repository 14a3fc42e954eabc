import type { RunRecord, TableRecord } from '../ledger/records.js';
import { findPipeline, takesFiles } from '../model/plan.js';
import { dependentRuns } from '../modes/dependents.js';
import type { Services } from '../runtime/services.js';

/** The records of the tables that a run loaded rows into, in load order. */
export async function writtenBy({ ledger, plan }: Services, { runId, pipeline }: RunRecord): Promise<TableRecord[]> {
  const records = (await ledger.audit.tables(runId)).filter(
    ({ status, counts, released }) => status === 'COMPLETED' && counts.read + released.read > 0,
  );
  return findPipeline(plan, pipeline)
    .tables.filter(takesFiles)
    .flatMap(({ name }) => records.filter(({ table }) => table === name));
}

/** Why a run cannot be taken back, if it cannot. */
export async function undoObstacle(
  services: Services,
  run: RunRecord,
  written: TableRecord[],
): Promise<string | undefined> {
  const { tables } = findPipeline(services.plan, run.pipeline);
  const own = tables.filter(({ name }) => written.some(({ table }) => table === name));
  if (own.length === 0) return undefined;
  const later = (await services.athena.rows(dependentRuns(tables, own, run.runId, run.batchTime))).flat();
  if (later.length === 0) return undefined;
  return `Run ${run.runId} cannot be undone, because later runs have changed or used its rows. Undo these first, in this order: ${later.join(', ')}.`;
}

/** Notes that a run has been taken back, and lets its files load again. */
export async function markUndone({ ledger }: Services, runId: string, undoneBy: string): Promise<void> {
  const [run, files] = await Promise.all([ledger.audit.run(runId), ledger.audit.files(runId)]);
  if (!run || run.undoneBy) return;
  for (const table of new Set(files.map((file) => file.table))) {
    const contents = files.flatMap(({ staged, name, table: into }) =>
      staged && into === table ? [{ contentHash: staged.contentHash, name }] : [],
    );
    await ledger.contents.forget(`${run.pipeline}.${table}`, contents, runId);
  }
  await ledger.audit.saveRun({
    ...run,
    status: 'UNDONE',
    undoneBy,
    message: `Taken back by run ${undoneBy}. ${run.message}`,
  });
}
