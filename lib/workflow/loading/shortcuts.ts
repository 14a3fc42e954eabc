import type { Staged } from '../../ledger/records.js';
import type { TableState } from '../../ledger/table-states.js';
import type { TablePlan } from '../../model/plan.js';
import type { Bounds, Job, Shortcuts } from '../../sql/job.js';
import { computesKey, listedKey, usableList } from '../../sql/keys.js';
import { groupOf } from '../../sql/snapshots.js';
import { areApart, spanOf, spansOf } from './key-ranges.js';

/** A file, or the rows of a feed with the first of their files. */
export interface Arriving {
  fileId: string;
  staged: Pick<Staged, 'bounds' | 'listed' | 'distinctKeys' | 'resends'>;
}

/** What is known of the arriving rows before any SQL runs, and the table's `keyBounds` once they have come. */
export function shortcutsFor(
  table: TablePlan,
  state: TableState,
  files: Arriving[],
  retry: Job['retry'],
): { shortcuts: Shortcuts; keyBounds: Bounds } {
  const perFile = files.map(({ staged }) => staged.bounds);
  const known = state.keyBounds ? [state.keyBounds] : [];
  const allNew = !retry && !files.some(({ staged }) => staged.resends);
  // Nothing bounds the keys of rejected rows.
  const retried = retry ? [(retry === 'held' && state.heldBounds) || {}] : [];
  const bounds = spanOf(table, [...perFile, ...retried]);
  const held = Object.entries(state.heldSpans ?? {}).flatMap(([source, all]) =>
    all.map((span) => ({ [source]: span })),
  );
  const spans = retry === 'held' ? spansOf(table, [...perFile, ...(held.length > 0 ? held : retried)]) : undefined;
  // A snapshot also speaks of the keys that it lacks.
  const isApart = allNew && (table.snapshot ? state.newestFile === undefined : areApart(table, [bounds, ...known]));
  const areDistinct = allNew && areApart(table, perFile) && files.every(({ staged }) => staged.distinctKeys);
  // A partial row may bring others of its key along.
  const isAlone = !table.partial || isApart;
  const distinctKeys = areDistinct && isAlone;
  const reach = table.snapshot ? groupOf(table).map(({ source }) => source) : Object.keys(bounds);
  const isListed = !retry && files.every(({ staged }) => staged.listed);
  const mayList = !table.snapshot || reach.includes(listedKey(table)?.source ?? '');
  return {
    shortcuts: {
      bounds: Object.fromEntries(Object.entries(bounds).filter(([source]) => reach.includes(source))),
      spans,
      listed:
        isListed && mayList
          ? usableList(
              table,
              files.flatMap(({ staged }) => staged.listed ?? []),
            )
          : undefined,
      distinctKeys,
      onlyNewKeys: isApart && distinctKeys,
      inOrder: isAlone && files.every(({ fileId, staged }) => !staged.resends && fileId > (state.newestFile ?? '')),
      noneWaiting: isApart || state.held + state.rejected === 0,
      newestArrival: state.newestArrival,
    },
    // A retried row may have its key repaired under a newer rule.
    keyBounds: computesKey(table) ? {} : spanOf(table, [...known, ...perFile]),
  };
}
