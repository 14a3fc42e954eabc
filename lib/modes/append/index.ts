import type { TablePlan } from '../../model/plan.js';
import { appendStatements } from '../../sql/append.js';
import { deleteRun, restoreQuarantine } from '../../sql/rollback.js';
import { fileSchemas, targetOf } from '../../sql/schema.js';
import { allInserted } from '../../sql/tally.js';
import type { WriteMode } from '../mode.js';
import { fileStatements, refreshing } from '../statements.js';

export const appendMode = (table: TablePlan): WriteMode => ({
  description: 'Every valid row is appended.',
  ranksRows: false,
  schemas: () => fileSchemas(table),
  load: (job) =>
    fileStatements(table, job, [...appendStatements(table, job), ...refreshing(table, job)], allInserted(table, job)),
  takeBack: (runId) => [
    { purpose: 'remove the rows of a run', sql: deleteRun(targetOf(table), runId) },
    ...restoreQuarantine(table, runId),
  ],
  laterRuns: () => [],
});
