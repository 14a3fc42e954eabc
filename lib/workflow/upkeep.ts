import type { TableState } from '../ledger/table-states.js';
import type { TablePlan } from '../model/plan.js';
import type { Upkeep } from '../modes/upkeep.js';
import type { Services } from '../runtime/services.js';
import { refreshedColumns } from '../sql/refresh.js';
import { buildDigest, checksDigest } from './digests.js';
import { submit } from './executions.js';
import { gainsDue } from './loading/feeding.js';
import { followDue } from './loading/following.js';

/** OPTIMIZE leaves a table with fewer files alone. */
const WRITES_BEFORE_COMPACTING = 5;
/** Athena keeps snapshots for five days. */
const DAYS_UNTIL_VACUUM = 6;

export function upkeepDue({ writes = 0, vacuumOn }: TableState, today: string): Upkeep | undefined {
  if (writes >= WRITES_BEFORE_COMPACTING) return 'compact';
  return vacuumOn !== undefined && vacuumOn <= today ? 'vacuum' : undefined;
}

export const refreshIsDue = (table: TablePlan, { changedIn, refreshedOn }: TableState, today: string): boolean =>
  refreshedColumns(table).length > 0 && changedIn !== undefined && refreshedOn !== today;

/** The snapshots that a compaction replaces are too young to drop with it, so it books another VACUUM. */
export function afterUpkeep(upkeep: Upkeep, today: string): Partial<TableState> {
  if (upkeep === 'vacuum') return { vacuumOn: undefined };
  return {
    writes: 0,
    vacuumOn: new Date(Date.parse(today) + DAYS_UNTIL_VACUUM * 86_400_000).toISOString().slice(0, 10),
  };
}

/** Queues upkeep for the tables that need it, and gives the tasks' ids. `now` fixes the clock. */
export async function queueUpkeep(services: Services, now?: string): Promise<string[]> {
  const today = (now ?? new Date().toISOString()).slice(0, 10);
  const ids: string[] = [];
  for (const { name: pipeline, tables } of services.plan.pipelines) {
    const stateOf = await services.ledger.tableStates.read(pipeline);
    const checked = tables.some(({ checks }) => checks) ? await services.ledger.tableStates.checks(pipeline) : [];
    const due = tables.filter((table) => {
      const state = stateOf(table.name);
      const queryIsStale = state.builtFrom !== undefined && state.builtFrom !== buildDigest(table, stateOf, today);
      const digest = checksDigest(table, stateOf, today);
      return (
        upkeepDue(state, today) ??
        (refreshIsDue(table, state, today) ||
          queryIsStale ||
          gainsDue(table, stateOf, '').length > 0 ||
          (digest !== undefined &&
            !checked.some((checks) => checks.table === table.name && checks.digest === digest)) ||
          state.abandoned.length > 0 ||
          followDue(table, stateOf) !== undefined)
      );
    });
    ids.push(
      ...(await submit(
        services,
        pipeline,
        due.map(({ name }) => ({ kind: 'upkeep', table: name, now })),
      )),
    );
  }
  return ids;
}
