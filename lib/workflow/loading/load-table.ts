import type { Failure, TableRecord } from '../../ledger/records.js';
import { tableId } from '../../model/plan.js';
import { modeOf } from '../../modes/index.js';
import { upkeepStatements } from '../../modes/upkeep.js';
import type { Services } from '../../runtime/services.js';
import type { Statement } from '../../sql/job.js';
import type { TableRun } from './plan-work.js';
import { imbalance, readTally, type Tally } from './read-tally.js';
import { runStatement } from './run-statement.js';
import { completedRecord, failedRecord } from './table-record.js';

export interface Waiting {
  waitSeconds: number;
}

/** Runs one table's statements from where the run's progress stands, until they end or it is time to wait. */
export class TableLoad {
  private tally?: Tally;

  constructor(
    private readonly services: Services,
    private readonly context: TableRun,
    private readonly record: TableRecord,
    private readonly control: { save: () => Promise<void>; outOfTime: () => boolean },
  ) {}

  async advance(): Promise<TableRecord | Waiting> {
    const { table, run } = this.context;
    const { progress } = run;
    if (!progress.failure) {
      const { rollbacks, job, upkeep } = this.record.work;
      const cleanUp = [
        ...rollbacks.flatMap((runId) => modeOf(table).takeBack(runId, run.now)),
        ...(upkeep ? upkeepStatements(table, upkeep) : []),
      ];
      const stopped = await this.runAll([...cleanUp, ...(job ? modeOf(table).load(job) : [])]);
      if (!stopped) return this.complete();
      if ('waitSeconds' in stopped) return stopped;
      this.services.log({ level: 'WARN', message: `${tableId(table)}: ${stopped.description}`, runId: run.runId });
      if (progress.step < cleanUp.length) return failedRecord(this.context, this.record, stopped, true);
      Object.assign(progress, { failure: stopped, step: 0, attempt: 0, queryId: undefined });
    }
    const stopped = await this.runAll(modeOf(table).takeBack(run.runId, run.now));
    if (stopped && 'waitSeconds' in stopped) return stopped;
    return failedRecord(this.context, this.record, progress.failure as Failure, !stopped);
  }

  private async runAll(statements: Statement[]): Promise<Failure | Waiting | undefined> {
    const { table, run } = this.context;
    const { progress } = run;
    const { save, outOfTime } = this.control;
    for (const { purpose, sql } of statements.slice(progress.step)) {
      // Saving first also proves that this execution still holds the lock.
      await save();
      if (outOfTime()) return { waitSeconds: 0 };
      this.services.log({ level: 'INFO', message: `${tableId(table)}: ${purpose}`, runId: run.runId });
      const outcome = await runStatement(this.services, run, { sql, database: table.database }, save);
      if (outcome.state === 'waiting') return { waitSeconds: outcome.seconds };
      progress.statements++;
      if (outcome.state === 'failed') {
        const { blamesTable, message } = outcome.failure;
        return {
          type: blamesTable ? 'WRITE_ERROR' : 'TRANSFORMATION_ERROR',
          description: `Could not ${purpose}: ${message.slice(0, 1000)}`,
        };
      }
      progress.bytesScanned += outcome.bytesScanned;
      const { job } = this.record.work;
      if (job && !progress.failure && progress.step === statements.length - 1) {
        this.tally = await readTally(this.services, this.context, job, outcome.queryId);
        return imbalance(this.tally, this.context);
      }
      Object.assign(progress, { step: progress.step + 1, attempt: 0, queryId: undefined });
    }
    return undefined;
  }

  private async complete(): Promise<TableRecord> {
    const { quality } = this.services.ledger;
    await quality.saveRules(this.tally?.rules ?? []);
    await quality.saveRows(this.tally?.samples ?? []);
    return completedRecord(this.context, this.record, this.tally);
  }
}
