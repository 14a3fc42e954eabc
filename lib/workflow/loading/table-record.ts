import type { Progress } from '../../ledger/locks.js';
import { noCounts, sumCounts, type Counts, type Failure, type TableRecord, type Work } from '../../ledger/records.js';
import type { TableState } from '../../ledger/table-states.js';
import { isKeyed, takesFiles } from '../../model/plan.js';
import { describeCounts, plural } from '../../runtime/messages.js';
import { incomingKey } from '../../runtime/object-keys.js';
import { afterUpkeep, buildDigest } from '../upkeep.js';
import { dayOf, releaseIsDue, type TableRun } from './plan-work.js';
import type { Tally } from './read-tally.js';

export function openedRecord({ table, run }: TableRun, work: Work): TableRecord {
  return {
    runId: run.runId,
    table: table.name,
    procedure: `load_${table.name}`,
    source: takesFiles(table) ? incomingKey(table, '') : table.dependsOn.join(', ') || 'generated',
    target: `${table.database}.${table.name}`,
    status: 'STARTED',
    startedAt: new Date().toISOString(),
    counts: noCounts(),
    released: noCounts(),
    statements: 0,
    bytesScanned: 0,
    message: '',
    work,
  };
}

const ending = ({ statements, bytesScanned }: Progress) => ({
  endedAt: new Date().toISOString(),
  statements,
  bytesScanned,
});

function stateAfterLoad(
  context: TableRun,
  { job, rollbacks, upkeep, keyBounds }: Work,
  tally: Tally | undefined,
): TableState {
  const { table, run, stateOf } = context;
  const { runId } = run;
  const before = stateOf(table.name);
  const written = sumCounts(tally ? [...Object.values(tally.files), tally.built, tally.released] : []);
  const builtFrom = buildDigest(table, stateOf, dayOf(run));
  const added = written.inserted + written.updated > 0;
  const rewritten = (added && isKeyed(table)) || rollbacks.length > 0 || job?.refresh || builtFrom !== before.builtFrom;
  return {
    ...before,
    ...(tally && { ...tally.open, writes: (before.writes ?? 0) + 1 }),
    ...((added || rewritten) && { changedIn: runId, firstChangedIn: before.firstChangedIn ?? runId }),
    ...(rewritten && { rewrittenIn: runId }),
    ...(upkeep && afterUpkeep(upkeep, dayOf(run))),
    runId,
    refreshedOn: dayOf(run),
    builtFrom,
    keyBounds: keyBounds ?? before.keyBounds,
    retriedIn: job?.retry || !releaseIsDue(context) ? runId : before.retriedIn,
    newestFile: [before.newestFile ?? '', ...(job?.fileIds ?? [])].sort().at(-1),
    abandoned: [],
  };
}

function describeWork({ undoing, files }: TableRun, { job, upkeep }: Work, counts: Counts, released: Counts): string {
  const parts = [
    (files.length > 0 || counts.read > 0) && describeCounts(counts),
    (released.read > 0 || (job?.retry && files.length === 0)) &&
      `Released ${plural(released.read, 'quarantined row')}.`,
    undoing && counts.read === 0 && `Took back run ${undoing.runId}.`,
    job?.refresh && 'Refreshed the columns that depend on the date.',
    upkeep && (upkeep === 'compact' ? 'Compacted its files and dropped old snapshots.' : 'Dropped old snapshots.'),
  ];
  return parts.filter(Boolean).join(' ') || 'There was nothing to load.';
}

/** `tally` is absent if there was nothing to load. */
export function completedRecord(context: TableRun, record: TableRecord, tally: Tally | undefined): TableRecord {
  const { progress } = context.run;
  const counts = sumCounts(tally ? [...Object.values(tally.files), tally.built] : []);
  const released = tally?.released ?? noCounts();
  // With no file that could be read, the table's load has failed as a whole.
  const error = context.files.every((file) => file.error) ? context.files[0]?.error : undefined;
  return {
    ...record,
    ...ending(progress),
    status: error ? 'FAILED' : 'COMPLETED',
    counts,
    released,
    fileCounts: tally?.files ?? {},
    message: error?.description ?? describeWork(context, record.work, counts, released),
    stateAfter: stateAfterLoad(context, record.work, tally),
  };
}

/** `takenBack` says whether the table is as it was before the run. */
export function failedRecord(context: TableRun, record: TableRecord, error: Failure, takenBack: boolean): TableRecord {
  const { runId, progress } = context.run;
  const { job } = record.work;
  const before = context.stateOf(record.table);
  const suspects = (job?.fileIds.length ?? 0) + (job?.retry ? 1 : 0);
  const split = suspects > 1 && error.type !== 'WRITE_ERROR';
  const message = [
    error.description,
    split && 'The files are tried again in smaller groups, to find the one at fault.',
    !takenBack && 'Whatever it wrote could not be taken back yet; the next run does that first.',
  ];
  return {
    ...record,
    ...ending(progress),
    status: 'FAILED',
    error,
    split,
    message: message.filter(Boolean).join(' '),
    stateAfter: {
      ...before,
      runId,
      // An undo that failed part way may have put rows back on hold.
      heldBounds: undefined,
      // Held rows that fail on their own are not tried again with every later file.
      retriedIn: job?.retry && suspects === 1 && error.type !== 'WRITE_ERROR' ? runId : before.retriedIn,
      abandoned: takenBack ? before.abandoned : [runId, ...before.abandoned],
    },
  };
}
