import type { RebuildTask } from '../../ledger/queue.js';
import type { ErrorRecord, TableRecord } from '../../ledger/records.js';

/** The task as it goes back to the queue after one of its runs, unless that was its last. */
export function afterRun({ now: _, ...task }: RebuildTask, failure: string | undefined): RebuildTask | undefined {
  const { phase } = task;
  if (phase === 'follow' || phase === 'abandon') return undefined;
  if (failure !== undefined) return { ...task, phase: 'abandon', failure, failedInSwap: phase === 'swap' };
  return { ...task, phase: phase === 'swap' ? 'follow' : task.hasReadAll ? 'swap' : 'load' };
}

/** A table that has failed says why. Its files, which are not tried apart, would each say the same. */
export function firstFailure(pipeline: string, tables: TableRecord[], errors: ErrorRecord[]): string | undefined {
  const [first] = errors;
  if (!first || first.type === 'REBUILD_FAILED') return first?.description;
  const record = tables.find(({ table }) => table === first.table);
  const isOfTable =
    first.type !== 'READ_ERROR' && record?.error && errors.filter(({ table }) => table === first.table).length > 1;
  return `${pipeline}.${first.table}: ${isOfTable ? record.message : first.description}`;
}

/** The message of a run that went well. */
export function describeStep({ phase, tables }: RebuildTask, counts: string): string {
  const steps = {
    begin: 'Began to rebuild',
    load: 'Loaded files again for',
    swap: 'Swapped in the rebuilt',
    follow: 'Rebuilt',
    abandon: '',
  };
  return `${steps[phase]} ${tables.join(', ')}. ${phase === 'load' ? counts : ''}`.trim();
}
