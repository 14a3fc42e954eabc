import { staleness } from '../ledger/freshness.js';
import { pauseOf, tableIn } from '../ledger/locks.js';
import { tableId, type TablePlan } from '../model/plan.js';
import { describePause } from '../runtime/messages.js';
import type { Services } from '../runtime/services.js';

export interface Ailment {
  table: TablePlan;
  kind: 'is stale' | 'fails a check' | 'waits to be rebuilt' | 'is paused';
  message: string;
}

/** What is wrong with tables as they stand, whichever run it began in. */
export async function ailments({ plan, ledger: { tableStates, locks } }: Services): Promise<Ailment[]> {
  const found: Ailment[] = [];
  for (const { name, tables } of plan.pipelines) {
    const [stateOf, checked, lock] = await Promise.all([
      tableStates.read(name),
      tableStates.checks(name),
      locks.read(name),
    ]);
    const [{ unfit = [], run }, pause] = [lock, pauseOf(lock)];
    const stopped = tables.find((table) => run && table.name === tableIn(run.progress)) ?? tables[0];
    if (pause && stopped) found.push({ table: stopped, kind: 'is paused', message: describePause(name, pause) });
    for (const table of tables) {
      const note = (kind: Ailment['kind'], message: string | false | undefined) =>
        message && found.push({ table, kind, message });
      note(
        'waits to be rebuilt',
        unfit.includes(table.name) && `Nothing loads into ${name} until "sluice rebuild ${tableId(table)}".`,
      );
      note('is stale', staleness(table, stateOf(table.name)));
      for (const result of checked.find((state) => state.table === table.name)?.results ?? [])
        note('fails a check', table.checks?.some((check) => check.name === result.name) && result.failure);
    }
  }
  return found;
}

export const describeAilment = ({ table, kind, message }: Ailment): string => `${tableId(table)} ${kind}. ${message}`;
