import type { TablePlan } from '../../model/plan.js';
import { deleteRun, restoreShared, restoreStatements } from '../../sql/rollback.js';
import { inBatch, insertStatement } from '../../sql/rows.js';
import { copyColumns, fileSchemas, targetOf } from '../../sql/schema.js';
import { inPieces } from '../../sql/statement.js';
import { allInserted } from '../../sql/tally.js';
import type { WriteMode } from '../mode.js';
import { identityOf, restampStatements } from '../replacing.js';
import { fileStatements } from '../statements.js';
import { IS_REMOVED, snapshotJournal, snapshotWriting } from './snapshot.js';

const adding = (table: TablePlan): WriteMode => ({
  description: 'Every valid row is appended.',
  schemas: () => fileSchemas(table),
  load: (job) =>
    fileStatements(table, job, { writes: () => [insertStatement(table, job)], fates: allInserted(table, job) }),
  takeBack: (rollback) => [
    inPieces(table, 'remove the rows of a run', (inPiece) => deleteRun(targetOf(table), rollback, inPiece())),
    ...restoreShared(table, rollback),
  ],
});

const replacing = (table: TablePlan): WriteMode => ({
  description: 'Its rows have no key.',
  schemas: () => fileSchemas(table, copyColumns(table)),
  load: (job) => fileStatements(table, job, snapshotWriting(table, job)),
  takeBack: (rollback) => [
    ...restoreStatements(table, rollback, {
      identity: identityOf(table),
      isCopy: IS_REMOVED,
      isWritten: inBatch(rollback),
    }),
    ...restoreShared(table, rollback),
    ...restampStatements(table, rollback),
  ],
  get journal() {
    return snapshotJournal(table);
  },
});

export const appendMode = (table: TablePlan): WriteMode => (table.snapshot ? replacing : adding)(table);
