import type { Services } from '../../runtime/services.js';
import { owedAfter, owedByUndo } from '../loading/feeding.js';
import { finish, type PipelineRun } from '../loading/load-tables.js';
import { noWork } from '../loading/plan-work.js';

/**
 * Ends a run's work on tables that have ceased to fit their declarations, or to have any. Their files go back to the
 * queue, and whatever is half written or half undone is left for their next run to take back.
 */
export async function putOff(
  { ledger: { audit, tableStates } }: Services,
  whole: PipelineRun,
  names = whole.tables.map(({ name }) => name),
): Promise<void> {
  const { pipeline, run, files, undoing } = whole;
  for (const name of names.filter((table) => !run.progress.done.includes(table))) {
    const [before, record] = [whole.stateOf(name), await audit.table(run.runId, name)];
    const isUndone = undoing?.written.some((written) => written.table === name);
    const abandoned = new Set([
      ...before.abandoned,
      ...(record ? [run.runId] : []),
      ...(isUndone && undoing ? [undoing.runId] : []),
    ]);
    const owed = owedAfter(before, { ...noWork(), owes: owedByUndo({ table: { name }, undoing }) });
    if (record?.stateAfter) await tableStates.save(pipeline, record.stateAfter, before);
    else {
      const message = 'Put off, since a deploy has changed the declarations.';
      if (record) await audit.saveTable({ ...record, status: 'FAILED', message });
      if (abandoned.size > before.abandoned.length)
        await tableStates.save(pipeline, { ...before, runId: run.runId, abandoned: [...abandoned], owed }, before);
      run.postponed?.push(...files.filter((file) => file.table === name).map(({ fileId }) => fileId));
    }
    await finish(whole, name);
  }
}
