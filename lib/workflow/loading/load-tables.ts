import { freshProgress } from '../../ledger/locks.js';
import type { Failure } from '../../ledger/records.js';
import type { TablePlan } from '../../model/plan.js';
import type { Services } from '../../runtime/services.js';
import { TableLoad } from './load-table.js';
import { noWork, planWork } from './plan-work.js';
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

/** Loads some tables in turn, and keeps `stateOf` up to date. It can stop at any statement and be called again. */
export async function loadTables(
  services: Services,
  whole: PipelineRun,
  tables: TablePlan[],
): Promise<Waiting | undefined> {
  const { audit, tableStates } = services.ledger;
  const { pipeline, run, control } = whole;
  for (const table of tables) {
    if (run.progress.done.includes(table.name)) continue;
    const context = contextFor(whole, table);
    const mayHaveBegun = run.progress.table === table.name || run.epoch !== 1;
    let record = mayHaveBegun ? await audit.table(run.runId, table.name) : undefined;
    // Before a deploy it had other statements, so what it began is taken back and begun again.
    const unfinished = record && !record.stateAfter && record.work.epoch !== run.epoch ? record.work : undefined;
    if (!record || unfinished) {
      const surveyed = await survey(services, context, control);
      if (isWaiting(surveyed)) return surveyed;
      const work = await planWork(services, context, surveyed, unfinished);
      if (!work) {
        run.progress.done.push(table.name);
        continue;
      }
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
  }
  return undefined;
}
