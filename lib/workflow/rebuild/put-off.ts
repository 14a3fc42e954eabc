import type { Services } from '../../runtime/services.js';
import { owedAfter, owedByUndo } from '../loading/feeding.js';
import { contextFor, finish, type PipelineRun } from '../loading/load-tables.js';
import { noWork } from '../loading/plan-work.js';

/**
 * Ends a run that was under way when a table ceased to fit its declaration. Its files go back to the queue, and whatever
 * it has half written or half undone is left for the next run to take back.
 */
export async function putOff({ ledger: { audit, tableStates } }: Services, whole: PipelineRun): Promise<void> {
  const { pipeline, run, files, undoing } = whole;
  for (const table of whole.tables.filter(({ name }) => !run.progress.done.includes(name))) {
    const [before, record] = [whole.stateOf(table.name), await audit.table(run.runId, table.name)];
    const isUndone = undoing?.written.some((written) => written.table === table.name);
    const abandoned = new Set([
      ...before.abandoned,
      ...(record ? [run.runId] : []),
      ...(isUndone && undoing ? [undoing.runId] : []),
    ]);
    const owed = owedAfter(before, { ...noWork(), owes: owedByUndo(contextFor(whole, table)) });
    if (record?.stateAfter) await tableStates.save(pipeline, record.stateAfter, before);
    else {
      const message = 'Put off until the tables that do not fit their declarations have been rebuilt.';
      if (record) await audit.saveTable({ ...record, status: 'FAILED', message });
      if (abandoned.size > before.abandoned.length)
        await tableStates.save(pipeline, { ...before, runId: run.runId, abandoned: [...abandoned], owed }, before);
      run.postponed?.push(...files.filter((file) => file.table === table.name).map(({ fileId }) => fileId));
    }
    await finish(whole, table.name);
  }
}
