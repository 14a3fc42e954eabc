import type { OpenRun } from '../../ledger/locks.js';
import type { Task } from '../../ledger/queue.js';
import type { FileRecord, Staged, Work } from '../../ledger/records.js';
import type { TableState } from '../../ledger/table-states.js';
import { isKeyed, tableId, type TablePlan } from '../../model/plan.js';
import { modeOf } from '../../modes/index.js';
import type { Services } from '../../runtime/services.js';
import type { Job } from '../../sql/job.js';
import { repairsKey } from '../../sql/keys.js';
import { refreshedColumns } from '../../sql/refresh.js';
import { buildDigest, refreshIsDue, upkeepDue } from '../upkeep.js';
import { areApart, spanOf } from './key-ranges.js';

/** What a run brings to one table. */
export interface TableRun {
  table: TablePlan;
  run: OpenRun;
  files: FileRecord[];
  tasks: Task[];
  stateOf: (table: string) => TableState;
  /** In a run that takes another back: that run, and the tables that it wrote to. */
  undoing?: { runId: string; tables: string[] };
}

type StagedFile = FileRecord & { staged: Staged };

/** Whether a table that held rows are waiting for has changed since they were last tried. */
export function releaseIsDue({ table, stateOf }: TableRun): boolean {
  const { held, retriedIn = '' } = stateOf(table.name);
  return held > 0 && table.dependsOn.some((other) => (stateOf(other).changedIn ?? '') > retriedIn);
}

export const dayOf = ({ now }: OpenRun): string => now.slice(0, 10);

/** Decides what the run does to the table, if anything. */
export async function planWork(services: Services, context: TableRun): Promise<Work | undefined> {
  const { table, run, files, tasks, stateOf, undoing } = context;
  const state = stateOf(table.name);
  const today = dayOf(run);
  const bareJob: Job = { runId: run.runId, now: run.now, fileIds: [] };
  const upkeep = tasks.some(({ kind }) => kind === 'upkeep') ? upkeepDue(state, today) : undefined;
  if (buildDigest(table, stateOf, today) !== state.builtFrom) {
    return { rollbacks: [], skips: {}, upkeep, job: bareJob };
  }
  if (undoing) {
    if (!undoing.tables.includes(table.name)) return undefined;
    // A job with no rows still counts what is left in the quarantine. Restored rows may be days old.
    const job = { ...bareJob, refresh: refreshedColumns(table).length > 0 };
    return { rollbacks: [...state.abandoned, undoing.runId], skips: {}, job };
  }

  const refresh = refreshIsDue(table, state, today);
  const { fresh, skips } = await withoutRepeats(services, context);
  const loading = fresh.filter(({ staged }) => staged.rows > 0);
  const retry = rowsToRetry(context);
  if (files.length === 0 && tasks.length === 0 && !retry && !refresh && state.abandoned.length === 0) return undefined;

  if (loading.length === 0 && !retry && !refresh) return { rollbacks: state.abandoned, skips, upkeep };
  const { keyBounds, ...facts } = arrivalFacts(table, state, loading, retry);
  return { rollbacks: state.abandoned, skips, upkeep, keyBounds, job: { ...bareJob, retry, refresh, ...facts } };
}

/** What is known about the arriving rows before any SQL runs. Each fact spares the statements some work. */
function arrivalFacts(table: TablePlan, state: TableState, files: StagedFile[], retry: Job['retry']) {
  const retries = retry !== undefined;
  const perFile = files.map(({ staged }) => staged.bounds);
  const known = state.keyBounds ? [state.keyBounds] : [];
  const resends = files.some(({ staged }) => staged.resends);
  // Nothing bounds the keys of rejected rows.
  const retried = retries ? [(retry === 'held' && state.heldBounds) || {}] : [];
  const arriving = spanOf(table, [...perFile, ...retried]);
  const isApart = !retries && !resends && areApart(table, [arriving, ...known]);
  const keysMayRepeat =
    retries || resends || !areApart(table, perFile) || files.some(({ staged }) => staged.keysMayRepeat);
  const earliest = retries ? [state.oldestOpenFile ?? '', files[0]?.fileId].sort()[0] : files[0]?.fileId;
  return {
    fileIds: files.map(({ fileId }) => fileId),
    resends,
    keysMayRepeat,
    onlyNewKeys: modeOf(table).ranksRows && isApart && !keysMayRepeat,
    closesOpenRows: files.length > 0 && !isApart && state.held + state.rejected > 0,
    earliestLateFile: earliest !== undefined && earliest < (state.newestFile ?? '') ? earliest : undefined,
    bounds: arriving,
    // A retried row may have its key repaired under a newer rule.
    keyBounds: repairsKey(table) ? {} : spanOf(table, [...known, ...perFile]),
  };
}

async function withoutRepeats({ ledger }: Services, { table, files }: TableRun) {
  const staged = files.filter((file): file is StagedFile => file.staged !== undefined);
  const contentOf = ({ staged: { contentHash }, name, fileId, runId }: StagedFile) => ({
    contentHash,
    name,
    fileId,
    runId,
  });
  const history = await ledger.contents.historyOf(tableId(table), staged.map(contentOf));
  const skips: Work['skips'] = {};
  const fresh = staged.filter((file) => {
    const same = history.alreadyLoaded(contentOf(file), isKeyed(table));
    if (same) skips[file.fileId] = { runId: same.runId, name: same.name };
    else history.add(contentOf(file));
    return !same;
  });
  return { fresh, skips };
}

function rowsToRetry(context: TableRun): Job['retry'] {
  const { held, rejected } = context.stateOf(context.table.name);
  const asked = context.tasks.flatMap((task) => (task.kind === 'retry' ? [task.rows] : []));
  if (asked.includes('all') && held + rejected > 0) return 'all';
  // While files are tried in groups to find a faulty one, held rows stay out: the fault may be theirs.
  const searching = context.tasks.some(({ group }) => group !== undefined);
  return (asked.length > 0 && held > 0) || (!searching && releaseIsDue(context)) ? 'held' : undefined;
}
