import type { Measured, TableState } from '../../ledger/table-states.js';
import { takesRows, versionColumns, type TablePlan } from '../../model/plan.js';
import { modeOf } from '../../modes/index.js';
import type { Seal } from '../../sql/job.js';
import type { TableRun } from './table-run.js';

/** Whether today's declaration would tell a history's earlier rows apart in another way than they were. */
export function sealIsDue(table: TablePlan, state: TableState, retired: string[]): boolean {
  const { versions } = modeOf(table);
  if (!versions || state.runId === undefined) return false;
  // Format 1 noted nothing, but a retired column gives a change away.
  if (!state.versioning) return retired.length > 0;
  const { tracking, datedBy } = state.versioning;
  return (
    datedBy.join() !== versions.datedBy.join() ||
    Object.entries(tracking).some(([name, wasTracked]) => wasTracked !== (versions.tracking[name] ?? false))
  );
}

/** The seal on a history that has just been measured. It includes any earlier one. */
export function sealOf(table: TablePlan, { seal, versioning }: TableState, runId: string, measured: Measured): Seal {
  const untracked = Object.entries(versioning?.tracking ?? {}).flatMap(([name, wasTracked]) =>
    wasTracked ? [] : name,
  );
  const isRedated = versioning?.datedBy.join() !== modeOf(table).versions?.datedBy.join();
  return {
    runId,
    version: measured.version,
    loose: [...new Set([...(seal?.loose ?? []), ...untracked])],
    until: isRedated ? measured.newestStart : seal?.until,
  };
}

export function versioningOf(table: TablePlan, state: TableState, retired: string[]): TableState['versioning'] {
  const { versions } = modeOf(table);
  const gone = [...retired, ...Object.keys(state.versioning?.tracking ?? {})].map((name) => [name, false] as const);
  return versions && { tracking: { ...Object.fromEntries(gone), ...versions.tracking }, datedBy: versions.datedBy };
}

/** The columns whose history has lost or regained a version since they were last checked. A query table is built anew instead. */
export function relinksDue({ table, stateOf }: TableRun): string[] {
  const { changedIn, relinkedIn = '' } = stateOf(table.name);
  if (!takesRows(table) || changedIn === undefined) return [];
  return versionColumns(table)
    .filter(({ versionOf = '' }) => (stateOf(versionOf).reshapedIn ?? '') > relinkedIn)
    .map(({ name }) => name);
}
