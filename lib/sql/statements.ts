import type { TablePlan } from '../model/plan.js';
import { appendStatements } from './append.js';
import { historyStatements } from './history.js';
import type { Job, Statement } from './job.js';
import { mergeStatements } from './merge.js';
import { quarantineStatement } from './quarantine.js';
import { queryStatements } from './query.js';
import { refreshStatement } from './refresh.js';
import { tallyStatement } from './tally.js';

/** What loads one table in one run. Each statement is safe to repeat, and the last one counts the outcome. */
export function loadStatements(table: TablePlan, job: Job): Statement[] {
  const { write } = table;
  if (write.mode === 'query') return queryStatements(table, write, job);
  const refresh = job.refresh ? [refreshStatement(table, job.now)] : [];
  if (job.fileIds.length === 0 && !job.retry) return [...refresh, tallyStatement(table, job)];

  const around = (writes: Statement[]): Statement[] => [
    quarantineStatement(table, job),
    ...writes,
    tallyStatement(table, job),
  ];
  // A history is refreshed as its versions are worked out.
  if (write.mode === 'history') return around(historyStatements(table, write, job));
  const writes =
    write.mode === 'merge' && !job.onlyNewKeys ? mergeStatements(table, write, job) : appendStatements(table, job);
  return around([...writes, ...refresh]);
}
