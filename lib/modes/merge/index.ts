import type { MergePlan, TablePlan } from '../../model/plan.js';
import type { QuarantineRules } from '../../sql/quarantine.js';
import { restoreQuarantine, restoreStatements } from '../../sql/rollback.js';
import { inBatch, insertStatement } from '../../sql/rows.js';
import { fileSchemas } from '../../sql/schema.js';
import { allInserted } from '../../sql/tally.js';
import { codeList, type WriteMode } from '../mode.js';
import { fileStatements } from '../statements.js';
import { IS_REPLACED, loadedRows, mergeFates, mergeJournal, mergeJournalColumns } from './journal.js';
import { mergeStatements } from './write.js';

function quarantineRules(table: TablePlan, write: MergePlan): QuarantineRules {
  const [loaded, latest] = [loadedRows(table), table.columns.find(({ name }) => name === write.latest)];
  // A group ranks by all its lines, so one line cannot tell that another is obsolete.
  return { loaded, superseding: latest && write.position !== undefined ? undefined : { latest, loaded } };
}

export const mergeMode = (table: TablePlan, write: MergePlan): WriteMode => ({
  description: `Merged on ${codeList(write.key)}${write.latest ? `; the latest \`${write.latest}\` wins` : ''}.`,
  schemas: () => fileSchemas(table, mergeJournalColumns(table)),
  load(job) {
    const { onlyNewKeys } = job.shortcuts;
    return fileStatements(table, job, {
      quarantine: quarantineRules(table, write),
      writes: () => (onlyNewKeys ? [insertStatement(table, job)] : mergeStatements(table, write, job)),
      fates: onlyNewKeys ? allInserted(table, job) : mergeFates(table, job),
    });
  },
  takeBack: (rollback) => [
    ...restoreStatements(table, rollback, { identity: write.key, isCopy: IS_REPLACED, isWritten: inBatch(rollback) }),
    ...restoreQuarantine(table, rollback),
  ],
  get journal() {
    return mergeJournal(table);
  },
});
