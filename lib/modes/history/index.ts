import type { HistoryPlan, TablePlan } from '../../model/plan.js';
import { fileSchemas } from '../../sql/schema.js';
import { codeList, type WriteMode } from '../mode.js';
import { fileStatements } from '../statements.js';
import { historyJournalColumns } from './journal.js';
import { historyJournal, takeBack } from './undo.js';
import { versionsOf } from './versions.js';
import { historyWriting } from './write.js';

export const historyMode = (table: TablePlan, write: HistoryPlan): WriteMode => ({
  description: `History by ${codeList(write.key)}. A version starts at ${[...write.startsAt.map((name) => `\`${name}\``), 'the arrival of its file'].join(', else ')}${write.latest ? `; at one start, the latest \`${write.latest}\` stands` : ''}.`,
  schemas: () => fileSchemas(table, historyJournalColumns(table)),
  load: (job) => fileStatements(table, job, historyWriting(table, write, job)),
  takeBack: (rollback) => takeBack(table, write, rollback),
  get journal() {
    return historyJournal(table);
  },
  get versions() {
    return versionsOf(table, write);
  },
});
