import type { TablePlan } from '../model/plan.js';
import type { Job, Statement } from '../sql/job.js';
import { quarantineStatement } from '../sql/quarantine.js';
import { refreshStatement } from '../sql/refresh.js';
import { tallyStatement } from '../sql/tally.js';

/** What every mode that takes files runs: the quarantine first, then its own statements, then the count. */
export function fileStatements(
  table: TablePlan,
  job: Job,
  writes: Statement[],
  counts: string[],
  superseded?: string,
): Statement[] {
  const tally = tallyStatement(table, job, counts);
  if (job.fileIds.length === 0 && !job.retry) return [...refreshing(table, job), tally];
  return [quarantineStatement(table, job, superseded), ...writes, tally];
}

export const refreshing = (table: TablePlan, job: Job): Statement[] =>
  job.refresh ? [refreshStatement(table, job.now)] : [];
