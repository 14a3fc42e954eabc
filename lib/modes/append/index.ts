import type { TablePlan } from '../../model/plan.js';
import { deleteRun, restoreQuarantine } from '../../sql/rollback.js';
import { insertStatement } from '../../sql/rows.js';
import { fileSchemas, targetOf } from '../../sql/schema.js';
import { inPieces } from '../../sql/statement.js';
import { allInserted } from '../../sql/tally.js';
import type { WriteMode } from '../mode.js';
import { fileStatements } from '../statements.js';

export const appendMode = (table: TablePlan): WriteMode => ({
  description: 'Every valid row is appended.',
  schemas: () => fileSchemas(table),
  load: (job) =>
    fileStatements(table, job, { writes: () => [insertStatement(table, job)], fates: allInserted(table, job) }),
  takeBack: (rollback) => [
    inPieces(table, 'remove the rows of a run', (inPiece) => deleteRun(targetOf(table), rollback, inPiece())),
    ...restoreQuarantine(table, rollback),
  ],
});
