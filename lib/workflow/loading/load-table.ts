import type { Blame } from '../../athena/failure.js';
import type { Failure, TableRecord } from '../../ledger/records.js';
import { isOfFormat1 } from '../../ledger/table-states.js';
import { tableId } from '../../model/plan.js';
import { modeOf } from '../../modes/index.js';
import { relinkStatements } from '../../modes/relink.js';
import { measureStatement } from '../../modes/statements.js';
import type { Services } from '../../runtime/services.js';
import { outdatedStatement } from '../../sql/follow.js';
import { filesOf, type Job } from '../../sql/job.js';
import { upgradeStatements } from '../../sql/migration/upgrade.js';
import type { Statement } from '../../sql/statement.js';
import { faultIn } from './balance.js';
import { faultFinding } from './find-fault.js';
import { bareJob } from './plan-work.js';
import { readMeasured, readTally, type Tally } from './read-tally.js';
import { runStatement, type Step } from './run-statement.js';
import { completedRecord, failedRecord } from './table-record.js';
import type { Control, TableRun, Waiting } from './table-run.js';
import { mayBeSplit, NO_MARKS, preparedState } from './table-state.js';
import { upkeepSteps } from './upkeep-steps.js';

/** Past this, the pieces have ceased to get smaller. */
const MAX_PIECES = 2 ** 16;

/** Runs one table's statements from where the run's progress stands, until they end or it is time to wait. */
export class TableLoad {
  private tally?: Tally;

  constructor(
    private readonly services: Services,
    private readonly context: TableRun,
    private readonly record: TableRecord,
    private readonly control: Control,
  ) {}

  async advance(): Promise<TableRecord | Waiting> {
    const { table, run } = this.context;
    const { progress } = run;
    if (!progress.failure) {
      const preparation = this.preparation();
      const unprepared = (await this.runAll(preparation)) ?? this.blockage();
      // The job is only known once the table has been measured.
      const stopped = unprepared ?? (await this.runAll([...preparation, ...this.loading()]));
      if (!stopped) return this.complete();
      if ('waitSeconds' in stopped) return stopped;
      this.services.log({ level: 'WARN', message: `${tableId(table)}: ${stopped.description}`, runId: run.runId });
      if (unprepared)
        return failedRecord(
          this.context,
          this.record,
          stopped,
          progress.step < preparation.length ? 'preparing' : 'taken back',
        );
      Object.assign(progress, { failure: stopped, step: 0, attempt: 0, queryId: undefined, piece: undefined });
    }
    const rollback = this.takingBack(run.runId);
    const stopped = await this.runAll([...rollback, ...faultFinding(this.services, this.context, this.job)]);
    if (stopped && 'waitSeconds' in stopped) return stopped;
    return failedRecord(
      this.context,
      this.settled,
      progress.failure as Failure,
      progress.step < rollback.length ? 'left' : 'taken back',
    );
  }

  /** The record, with a job that follows the versions if some rows have been found to need that. */
  private get settled(): TableRecord {
    const { work } = this.record;
    const { run } = this.context;
    const { revised = 0, evicted = 0 } = run.progress.outdated ?? {};
    if (revised + evicted === 0) return this.record;
    // Nothing is known of those rows' keys.
    const job = { ...(work.job ?? bareJob(run)), shortcuts: {}, follow: { ...work.follows, evicts: evicted > 0 } };
    return { ...this.record, work: { ...work, job } };
  }

  private get job(): Job | undefined {
    const { job, retired } = this.settled.work;
    const { marks = NO_MARKS, seal } = preparedState(this.context, this.record.work);
    return job && { ...job, retired, marks, seal };
  }

  /** How many arrive, as far as that is known beforehand. */
  private get rows(): number {
    const { job, fed } = this.record.work;
    const files = this.context.files.filter(({ fileId }) => job && filesOf(job).some(({ id }) => id === fileId));
    return files.reduce((sum, { staged }) => sum + (staged?.rows ?? 0), fed?.rows ?? 0);
  }

  private preparation(): Step[] {
    const { table, tables, run, stateOf } = this.context;
    const { upgrades, rollbacks, relinks, upkeep, measures, follows } = this.record.work;
    const measuring: Step = {
      ...measureStatement(table, modeOf(table).versions),
      read: async (queryId) => {
        const known = run.progress.measured ?? stateOf(table.name).marks ?? NO_MARKS;
        run.progress.measured = await readMeasured(this.services, queryId, known);
      },
    };
    const countOutdated = async (queryId: string): Promise<void> => {
      for await (const { rows } of this.services.athena.pages(queryId))
        for (const [revised, evicted] of rows)
          run.progress.outdated = { revised: Number(revised), evicted: Number(evicted) };
    };
    const relinking = table.columns.flatMap(({ name, versionOf }) => {
      const history = relinks.includes(name) && tables.find((other) => other.name === versionOf);
      return history ? relinkStatements(table, name, history, run.runId) : [];
    });
    return [
      // Measured before any rollback, which would take with it the only trace of the numbers that its run gave out.
      ...(upgrades ? [...upgradeStatements(table), measuring] : []),
      ...rollbacks.flatMap((runId) => this.takingBack(runId)),
      ...relinking,
      ...(upkeep ? upkeepSteps(this.services, this.context, upkeep) : []),
      ...(measures ? [measuring] : []),
      ...(follows
        ? [{ ...outdatedStatement(table, run.now, follows, modeOf(table).versions?.rows), read: countOutdated }]
        : []),
    ];
  }

  private blockage(): Failure | undefined {
    const { blockedBy, job } = this.record.work;
    if (blockedBy === undefined || !job) return undefined;
    return {
      type: 'WRITE_ERROR',
      description: `It reads ${blockedBy}, which still has rows of a run that could not be taken back.`,
    };
  }

  private loading(): Step[] {
    const { job, context } = this;
    if (!job) return [];
    const statements = modeOf(context.table).load(job);
    const read = async (queryId: string) =>
      faultIn((this.tally = await readTally(this.services, context, job, this.record.work.fed, queryId)), context, job);
    return statements.map((statement) =>
      statement === statements.at(-1) ? { ...statement, read } : this.refusing(statement),
    );
  }

  private refusing({ refusal, ...statement }: Statement): Step {
    const read = async (queryId: string): Promise<Failure | void> => {
      for await (const { rows } of this.services.athena.pages(queryId))
        if (rows[0]) return { type: 'TRANSFORMATION_ERROR', description: refusal?.(rows[0]) ?? '' };
    };
    return refusal ? { ...statement, read } : statement;
  }

  private takingBack(runId: string): Statement[] {
    const { table, run, stateOf } = this.context;
    const { retired, upgrades, rollbacks } = this.record.work;
    const state = stateOf(table.name);
    const isEarlier = rollbacks.includes(runId);
    const isOld = isEarlier && (upgrades === true || isOfFormat1(runId, state));
    return modeOf(table).takeBack({
      runId,
      now: run.now,
      retired,
      isEarlier,
      isOld,
      seal: state.seal,
      marks: state.marks ?? NO_MARKS,
    });
  }

  private async runAll(steps: Step[]): Promise<Failure | Waiting | undefined> {
    const { table, run } = this.context;
    const { progress } = run;
    const { save, outOfTime } = this.control;
    for (let step; (step = steps[progress.step]); Object.assign(progress, { attempt: 0, queryId: undefined })) {
      const { purpose, forPiece, read, isOptional } = step;
      if (step.isNeedless?.()) {
        progress.step++;
        continue;
      }
      const { piece } = progress;
      // Saving first also proves that this execution still holds the lock.
      await save();
      if (outOfTime()) return { waitSeconds: 0 };
      this.services.log({ level: 'INFO', message: `${tableId(table)}: ${purpose}`, runId: run.runId, rows: this.rows });
      const sql = piece && forPiece ? forPiece(piece) : step.sql;
      const outcome = await runStatement(
        this.services,
        run,
        { purpose, sql, table, handles: this.handledFor(step) },
        this.control,
      );
      if (outcome.state === 'waiting') return { waitSeconds: outcome.seconds };
      progress.statements++;
      if (outcome.state === 'failed') {
        const { blame, message, hasTooManyPartitions } = outcome.failure;
        const { index = 0, of = 1 } = piece ?? {};
        if (hasTooManyPartitions && forPiece && of < MAX_PIECES) {
          progress.piece = { index, of: of * 2 };
          continue;
        }
        const description = `Could not ${purpose}: ${message.slice(0, 1000)}`;
        if (!isOptional) return { type: blame === 'table' ? 'WRITE_ERROR' : 'TRANSFORMATION_ERROR', description };
        progress.problem ??= description;
        progress.step++;
        continue;
      }
      progress.bytesScanned += outcome.bytesScanned;
      const failure = await read?.(outcome.queryId);
      if (failure) return failure;
      progress.piece = piece && piece.index + 1 < piece.of ? { ...piece, index: piece.index + 1 } : undefined;
      if (!progress.piece) progress.step++;
    }
    return undefined;
  }

  /** Upkeep holds up no load, and fewer files may fit where many do not. */
  private handledFor({ isOptional }: Step): Blame[] {
    if (isOptional) return ['cancelled', 'outage', 'size'];
    return !this.context.run.progress.failure && mayBeSplit(this.context, this.job) ? ['size'] : [];
  }

  private async complete(): Promise<TableRecord> {
    const { quality } = this.services.ledger;
    await quality.saveRules(this.tally?.rules ?? []);
    // Those records are of the file's first load.
    if (!this.context.rebuild) await quality.saveRows(this.tally?.samples ?? []);
    return completedRecord(this.context, this.settled, this.tally);
  }
}
