import { isInvalidRequest } from '../athena/athena.js';
import { QueryError } from '../athena/failure.js';
import { sha256 } from '../ledger/ids.js';
import { underWay, type Lock } from '../ledger/locks.js';
import { findPipeline } from '../model/plan.js';
import { BUILD } from '../runtime/build.js';
import type { Services } from '../runtime/services.js';
import { declarationDigest } from './digests.js';
import type { PipelineRun } from './loading/load-tables.js';
import { filesToPostpone, type Waiting } from './loading/table-run.js';
import { putOff } from './rebuild/put-off.js';

const WAIT: Waiting = { waitSeconds: 10 };

/** Whatever comes next takes its writes back, so it must not commit after that. */
async function statementIsRunning({ athena }: Services, { run }: PipelineRun): Promise<boolean> {
  for (const queryId of underWay(run).flatMap((progress) => progress.queryId ?? [])) {
    const outcome = await athena
      .follow(queryId, 0)
      .catch((error: unknown) => (isInvalidRequest(error) ? undefined : Promise.reject(error as Error)));
    if (outcome?.state === 'running') return true;
  }
  return false;
}

async function catchUpWith(services: Services, pipeline: string, statements: string[]): Promise<void> {
  const athena = services.athena.in(findPipeline(services.plan, pipeline).database);
  for (const sql of statements)
    await athena.run(sql).catch((error: unknown) => {
      // A table that has been dropped since has no rows to catch up with.
      if (!(error instanceof QueryError && /(TABLE|COLUMN)_NOT_FOUND/.test(error.message))) throw error;
    });
  await services.ledger.locks.note(pipeline, { catchUp: undefined });
}

/**
 * Fits a run to the declarations and the code that it is now loaded by, since a deploy may fall between any two steps.
 * Files that were read by other declarations go back to the queue. A new epoch has the tables that were under way taken
 * back and begun again.
 */
export async function settleIn(
  services: Services,
  whole: PipelineRun,
  { unfit = [], catchUp }: Lock,
): Promise<Waiting | undefined> {
  const { pipeline, run, tables, files, control } = whole;
  const digest = declarationDigest(tables);
  const loadedBy = sha256(digest, BUILD).slice(0, 16);
  const isNew = run.loadedBy !== loadedBy;
  if ((isNew || unfit.length > 0) && (await statementIsRunning(services, whole))) return WAIT;
  if (catchUp?.digest === digest) await catchUpWith(services, pipeline, catchUp.statements);
  if (!isNew) return undefined;

  const begun = underWay(run).flatMap(({ table }) => table ?? []);
  const records = (await Promise.all(begun.map((table) => services.ledger.audit.table(run.runId, table)))).filter(
    (record) => record !== undefined,
  );
  const finished = [...run.progress.done, ...records.flatMap(({ table, stateAfter }) => (stateAfter ? table : []))];
  const open = files.filter(({ table }) => !finished.includes(table));
  const digests = new Map(
    tables
      .filter(({ name }) => open.some(({ table }) => table === name))
      .map((table) => [table.name, declarationDigest(table)]),
  );
  const stale = open.findIndex(
    ({ table, staged, replay }) => staged && !replay && staged.declared !== digests.get(table),
  );
  const returning = stale < 0 ? [] : open.slice(stale).map(({ fileId }) => fileId);
  run.postponed = [...new Set([...(run.postponed ?? []), ...filesToPostpone(files, finished), ...returning])];
  const removed = records.flatMap(({ table }) => (tables.some(({ name }) => name === table) ? [] : table));
  if (!run.rebuild) await putOff(services, whole, removed);
  Object.assign(run, { loadedBy, epoch: (run.epoch ?? 0) + 1 });
  for (const progress of underWay(run)) progress.queryId = undefined;
  if (run.postponed.length + begun.length > 0) await control.save();
  // The functions are replaced one by one, and reading again is of no use until both have been.
  return stale < 0 ? undefined : WAIT;
}
