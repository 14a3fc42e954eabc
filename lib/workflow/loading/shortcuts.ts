import type { TableState } from '../../ledger/table-states.js';
import type { TablePlan } from '../../model/plan.js';
import type { Bounds, Job, Shortcuts } from '../../sql/job.js';
import { repairsKey } from '../../sql/keys.js';
import { areApart, spanOf } from './key-ranges.js';
import type { StagedFile } from './table-run.js';

/** What is known of the arriving rows before any SQL runs, and the table's `keyBounds` once they have come. */
export function shortcutsFor(
  table: TablePlan,
  state: TableState,
  files: StagedFile[],
  retry: Job['retry'],
): { shortcuts: Shortcuts; keyBounds: Bounds } {
  const perFile = files.map(({ staged }) => staged.bounds);
  const known = state.keyBounds ? [state.keyBounds] : [];
  const allNew = !retry && !files.some(({ staged }) => staged.resends);
  // Nothing bounds the keys of rejected rows.
  const retried = retry ? [(retry === 'held' && state.heldBounds) || {}] : [];
  const bounds = spanOf(table, [...perFile, ...retried]);
  const isApart = allNew && areApart(table, [bounds, ...known]);
  const distinctKeys = allNew && areApart(table, perFile) && files.every(({ staged }) => staged.distinctKeys);
  return {
    shortcuts: {
      bounds,
      distinctKeys,
      onlyNewKeys: isApart && distinctKeys,
      inOrder: files.every(({ fileId, staged }) => !staged.resends && fileId > (state.newestFile ?? '')),
      noneWaiting: isApart || state.held + state.rejected === 0,
      newestArrival: state.newestArrival,
    },
    // A retried row may have its key repaired under a newer rule.
    keyBounds: repairsKey(table) ? {} : spanOf(table, [...known, ...perFile]),
  };
}
