import { formatCount, plural } from '../model/words.js';
import type { Services } from '../runtime/services.js';

/** How far the first run that is under way has got, by its audit records. */
export async function runProgress({ plan, ledger: { locks, audit } }: Services): Promise<string | undefined> {
  for (const { name } of plan.pipelines) {
    const { run } = await locks.read(name);
    const files = run ? await audit.files(run.runId) : [];
    if (!run || files.length === 0) continue;
    const read = files.filter(({ staged, skippedFor, error }) => staged ?? skippedFor ?? error);
    const rowsIn = (some: typeof files): number => some.reduce((sum, { staged }) => sum + (staged?.rows ?? 0), 0);
    const loaded = files.filter(({ table }) => run.progress.done.includes(table));
    return read.length < files.length
      ? `${name}: read ${read.length} of ${plural(files.length, 'file')}, with ${plural(rowsIn(read), 'row')}`
      : `${name}: loaded ${formatCount(rowsIn(loaded))} of ${plural(rowsIn(files), 'row')}`;
  }
  return undefined;
}
