import pMap from 'p-map';
import { contentOf, type Arrival, type Content, type Skip } from '../ledger/repeats.js';
import { needsUpgrade, type TableState } from '../ledger/table-states.js';
import type { TablePlan } from '../model/plan.js';
import type { Services } from '../runtime/services.js';

/** The first run after an upgrade sees to the whole pipeline, before it marks any table as upgraded. */
export function memoryIsOld(tables: TablePlan[], stateOf: (table: string) => TableState): boolean {
  const states = tables.map(({ name }) => stateOf(name));
  return states.some(needsUpgrade) && states.every(({ format }) => format === undefined);
}

/** Format 1 remembered no series, no skipped file and nothing that a later file had replaced. The audit trail has them all. */
export async function upgradeMemory({ ledger: { audit, contents } }: Services, pipeline: string): Promise<void> {
  const runs = (await audit.runs(Infinity)).filter((run) => run.pipeline === pipeline && !run.rebuild).reverse();
  const files = (await pMap(runs, ({ runId }) => audit.files(runId), { concurrency: 10 })).flat();
  const arrivals = new Map<string, Arrival[]>();
  const loads = new Map<string, Content>();
  const lastLoads = new Map<string, Skip>();
  for (const { status, staged, skippedFor, table, name, fileId, runId } of files) {
    const content = staged
      ? contentOf(staged.contentHash, staged.reading.sheet)
      : loads.get(`${table} ${skippedFor?.runId} ${skippedFor?.name}`);
    if (!content || (status !== 'COMPLETED' && status !== 'SKIPPED')) continue;
    if (status === 'COMPLETED') {
      loads.set(`${table} ${runId} ${name}`, content);
      lastLoads.set(`${table} ${content.contentHash}`, { runId, name });
    }
    const skip = status === 'SKIPPED' ? (skippedFor ?? lastLoads.get(`${table} ${content.contentHash}`)) : undefined;
    if (status === 'SKIPPED' && !skip) continue;
    if (!arrivals.has(table)) arrivals.set(table, []);
    arrivals.get(table)?.push({ ...content, name, fileId, runId, skippedFor: skip });
  }
  for (const [table, all] of arrivals) await contents.rebuild(`${pipeline}.${table}`, all);
}
