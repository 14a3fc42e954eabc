import type { Failure, Work } from '../../ledger/records.js';
import type { TableState } from '../../ledger/table-states.js';
import { FORMAT_VERSION, isKeyed } from '../../model/plan.js';
import { filesOf, type Marks } from '../../sql/job.js';
import { afterUpkeep, buildDigest, refreshIsDue } from '../upkeep.js';
import { allCounts, type Tally } from './read-tally.js';
import { dayOf, releaseIsDue, type TableRun } from './table-run.js';
import { sealOf, versioningOf } from './versioning.js';

export const NO_MARKS: Marks = { size: 0, version: 0, entity: 0 };

const latestOf = (...times: (string | undefined)[]): string | undefined =>
  times
    .filter((time) => time !== undefined)
    .sort()
    .at(-1);

/** A table's state once all that comes before the job is done. */
export function preparedState({ table, run, stateOf }: TableRun, work: Work): TableState {
  const {
    runId,
    progress: { measured },
  } = run;
  const before = stateOf(table.name);
  const known = measured ?? before.marks ?? NO_MARKS;
  const marks = {
    size: known.size + (work.measures ? 0 : (work.growth ?? 0)),
    version: known.version,
    entity: known.entity,
  };
  const isRestored = work.rollbacks.length > 0;
  return {
    ...before,
    ...((isRestored || work.relinks.length > 0) && {
      changedIn: runId,
      firstChangedIn: before.firstChangedIn ?? runId,
      rewrittenIn: runId,
    }),
    ...(work.upgrades && { upgradedIn: runId }),
    ...(work.seals && measured && { seal: sealOf(table, before, runId, measured) }),
    // Versions that had gone may be back.
    ...(isRestored && before.reshapedIn && { reshapedIn: runId }),
    ...((work.relinks.length > 0 || before.changedIn === undefined) && { relinkedIn: runId }),
    ...(work.upkeep && afterUpkeep(work.upkeep, dayOf(run))),
    ...{ runId, marks, format: FORMAT_VERSION, isInDoubt: undefined, abandoned: [] },
    newestArrival: latestOf(before.newestArrival, measured?.newestArrival),
    versioning: versioningOf(table, before, work.retired),
  };
}

/** `tally` is absent if there was nothing to load. */
export function stateAfterLoad(context: TableRun, work: Work, tally: Tally | undefined): TableState {
  const { table, run, stateOf } = context;
  const { runId } = run;
  const { job, keyBounds } = work;
  const prepared = preparedState(context, work);
  if (!job || !tally)
    return { ...prepared, ...(!releaseIsDue(context) && work.rollbacks.length === 0 && { retriedIn: runId }) };

  const { inserted, updated, removed } = allCounts(tally);
  const { size = 0, split = 0, dissolved = 0, version = 0, entity = 0 } = tally.figures;
  const builtFrom = buildDigest(table, stateOf, dayOf(run));
  const changed = inserted + updated + removed + split + dissolved > 0;
  const rewritten = (changed && isKeyed(table)) || job.refresh || builtFrom !== prepared.builtFrom;
  const files = filesOf(job);
  const isTried = job.retry !== undefined || (!releaseIsDue(context) && work.rollbacks.length === 0);
  return {
    ...prepared,
    ...tally.open,
    ...((changed || rewritten) && { changedIn: runId, firstChangedIn: prepared.firstChangedIn ?? runId }),
    ...(rewritten && { rewrittenIn: runId }),
    ...(dissolved > 0 && { reshapedIn: runId }),
    ...(isTried && { retriedIn: runId }),
    ...((job.refresh || !refreshIsDue(table, prepared, dayOf(run))) && { refreshedOn: dayOf(run) }),
    writes: work.upkeep === 'compact' ? 0 : (prepared.writes ?? 0) + 1,
    marks: {
      size,
      version: Math.max(version, prepared.marks?.version ?? 0),
      entity: Math.max(entity, prepared.marks?.entity ?? 0),
    },
    builtFrom,
    keyBounds: keyBounds ?? prepared.keyBounds,
    newestFile: latestOf(prepared.newestFile, ...files.map(({ id }) => id)),
    newestArrival: latestOf(prepared.newestArrival, ...files.map(({ arrivedAt }) => arrivedAt)),
  };
}

/** How far a failed load got: it was still `preparing`, or its job's writes are `taken back`, or are `left` for the next run. */
export type Ending = 'preparing' | 'taken back' | 'left';

/** The files, and the quarantined rows that are tried again, any of which may be what failed a job. */
export const suspectsIn = (job: Work['job']): number => (job ? filesOf(job).length + (job.retry ? 1 : 0) : 0);

export function stateAfterFailure(context: TableRun, work: Work, error: Failure, ending: Ending): TableState {
  const {
    runId,
    progress: { measured },
  } = context.run;
  const before = context.stateOf(context.table.name);
  const { job, rollbacks } = work;
  if (ending === 'preparing') {
    const marks = measured && { size: measured.size, version: measured.version, entity: measured.entity };
    return {
      ...before,
      ...{ runId, marks: marks ?? before.marks, abandoned: rollbacks, heldBounds: undefined },
      format: work.upgrades ? undefined : FORMAT_VERSION,
    };
  }
  return {
    ...preparedState(context, work),
    isInDoubt: error.type === 'BALANCE_ERROR' || rollbacks.length > 0 || before.isInDoubt,
    // Held rows that fail on their own are not tried again with every later file.
    ...(job?.retry && suspectsIn(job) === 1 && error.type === 'TRANSFORMATION_ERROR' && { retriedIn: runId }),
    abandoned: ending === 'left' ? [runId] : [],
  };
}
