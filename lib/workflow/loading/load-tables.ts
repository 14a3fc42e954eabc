import { freshProgress } from '../../ledger/locks.js';
import type { Failure } from '../../ledger/records.js';
import type { TablePlan } from '../../model/plan.js';
import type { Services } from '../../runtime/services.js';
import { TableLoad } from './load-table.js';
import { noWork, planWork } from './plan-work.js';
import { patienceBefore } from './run-statement.js';
import { readyTables, turnTo } from './side-by-side.js';
import { survey } from './survey.js';
import { failedRecord, openedRecord } from './table-record.js';
import { isWaiting, type Control, type TableRun, type Waiting } from './table-run.js';

/** What a run brings to its pipeline. */
export type PipelineRun = Omit<TableRun, 'table'> & { pipeline: string; control: Control };

export const contextFor = (whole: PipelineRun, table: TablePlan): TableRun => ({
  ...whole,
  table,
  files: whole.files.filter((file) => file.table === table.name && !whole.run.postponed?.includes(file.fileId)),
  tasks: whole.tasks.filter((task) => task.table === table.name),
});

/** Notes that a run has failed as a whole, under one of its tables. */
export async function noteFailure(
  { ledger }: Services,
  whole: PipelineRun,
  table: TablePlan,
  failure: Failure,
): Promise<void> {
  const context = contextFor(whole, table);
  await ledger.audit.saveTable(failedRecord(context, openedRecord(context, noWork()), failure, 'preparing'));
}

/** Marks a part of the run as done, for good. */
export async function finish({ run, control }: PipelineRun, part: string): Promise<void> {
  run.progress = freshProgress([...run.progress.done, part]);
  await control.save();
}

/** Takes one table as far as it can go without waiting, and keeps `stateOf` up to date. */
async function advanceTable(
  services: Services,
  whole: PipelineRun,
  table: TablePlan,
  control: Control,
): Promise<Waiting | undefined> {
  const { audit, tableStates } = services.ledger;
  const { pipeline, run } = whole;
  const context = contextFor(whole, table);
  const mayHaveBegun = run.progress.table === table.name || run.epoch !== 1;
  let record = mayHaveBegun ? await audit.table(run.runId, table.name) : undefined;
  // Before a deploy it had other statements, so what it began is taken back and begun again.
  const unfinished = record && !record.stateAfter && record.work.epoch !== run.epoch ? record.work : undefined;
  if (!record || unfinished) {
    const surveyed = await survey(services, context, control);
    if (isWaiting(surveyed)) return surveyed;
    const work = await planWork(services, context, surveyed, unfinished);
    if (!work) return void run.progress.done.push(table.name);
    record = openedRecord(context, work);
    const spent = surveyed && { statements: 1, bytesScanned: surveyed.bytesScanned };
    run.progress = { ...freshProgress(run.progress.done), ...spent, table: table.name };
    await control.save();
    await audit.saveTable(record);
  }

  if (!record.stateAfter) {
    const outcome = await new TableLoad(services, context, record, control).advance();
    if (isWaiting(outcome)) return outcome;
    record = outcome;
    await control.checkLock();
    await audit.saveTable(record);
  }
  if (record.stateAfter) await tableStates.save(pipeline, record.stateAfter, whole.stateOf(table.name));
  await finish(whole, table.name);
  whole.stateOf = await tableStates.read(pipeline);
  return undefined;
}

/**
 * Loads some tables. While Athena runs a statement of one, another that does not read it takes its turn. It can stop at
 * any statement and be called again.
 */
export async function loadTables(
  services: Services,
  whole: PipelineRun,
  tables: TablePlan[],
): Promise<Waiting | undefined> {
  const { run } = whole;
  const running = new Map<TablePlan, Waiting & { queryId: string }>();
  for (let ready; (ready = readyTables(run, tables)).length > 0;) {
    const table = ready.find((candidate) => !running.has(candidate));
    if (table) {
      const isAlone = ready.length === 1;
      turnTo(run, table.name);
      const waiting = await advanceTable(services, whole, table, { ...whole.control, sharesTime: !isAlone });
      if (!waiting) continue;
      const { queryId } = run.progress;
      if (isAlone || queryId === undefined || whole.control.outOfTime()) return waiting;
      running.set(table, { ...waiting, queryId });
    } else {
      const statements = [...running.values()];
      const waitSeconds = Math.min(...statements.map((statement) => statement.waitSeconds));
      const ended = await services.athena.endedAmong(
        statements.map(({ queryId }) => queryId),
        patienceBefore(waitSeconds),
      );
      if (ended.length === 0) return { waitSeconds };
      for (const [other, { queryId }] of running) if (ended.includes(queryId)) running.delete(other);
    }
  }
  return undefined;
}
