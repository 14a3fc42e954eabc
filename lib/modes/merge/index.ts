import type { MergePlan, TablePlan } from '../../model/plan.js';
import { blankedFigures } from '../../sql/change-figures.js';
import type { Job } from '../../sql/job.js';
import type { QuarantineRules } from '../../sql/quarantine.js';
import { restoreShared, restoreStatements } from '../../sql/rollback.js';
import { inBatch, insertStatement } from '../../sql/rows.js';
import { fileSchemas } from '../../sql/schema.js';
import { allInserted } from '../../sql/tally.js';
import { codeList, type WriteMode } from '../mode.js';
import { restampStatements } from '../replacing.js';
import { fileStatements, type Writing } from '../statements.js';
import { IS_REPLACED, loadedRows, mergeFates, mergeJournal, mergeJournalColumns } from './journal.js';
import { snapshotWriting } from './snapshot.js';
import { mergeStatements } from './write.js';

const quarantineRules = (table: TablePlan, { latest, position }: MergePlan): QuarantineRules => ({
  loaded: loadedRows(table),
  // A group ranks by all its lines, and a partial row needs those before it, so neither can tell that another is obsolete.
  yieldsToRows: !table.partial && (latest === undefined || position === undefined),
  yieldsToSnapshots: table.snapshot !== undefined,
});

function writingOf(table: TablePlan, write: MergePlan, job: Job): Writing {
  const quarantine = quarantineRules(table, write);
  if (job.shortcuts.onlyNewKeys && !table.deletes && !table.snapshot)
    return { quarantine, writes: () => [insertStatement(table, job)], fates: allInserted(table, job) };
  const { writes, figures = [] }: Pick<Writing, 'writes' | 'figures'> = table.snapshot
    ? snapshotWriting(table, write, job)
    : { writes: () => mergeStatements(table, write, job) };
  return {
    quarantine,
    writes,
    fates: mergeFates(table, job),
    figures: [...figures, ...blankedFigures(table, job, "row_outcome = 'updated'")],
  };
}

export const mergeMode = (table: TablePlan, write: MergePlan): WriteMode => ({
  description: `Merged on ${codeList(write.key)}${write.latest ? `; the latest \`${write.latest}\` wins` : ''}.`,
  schemas: () => fileSchemas(table, mergeJournalColumns(table)),
  load: (job) => fileStatements(table, job, writingOf(table, write, job)),
  takeBack: (rollback) => [
    ...restoreStatements(table, rollback, { identity: write.key, isCopy: IS_REPLACED, isWritten: inBatch(rollback) }),
    ...restoreShared(table, rollback),
    ...restampStatements(table, rollback),
  ],
  get journal() {
    return mergeJournal(table);
  },
});
