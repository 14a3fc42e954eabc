import { visibleColumns, type HistoryPlan, type TablePlan } from '../../model/plan.js';
import { restoreFromJournal } from '../../sql/rollback.js';
import { fileSchemas, PROVENANCE } from '../../sql/schema.js';
import { codeList, type WriteMode } from '../mode.js';
import { fileStatements } from '../statements.js';
import { rebuildVersions } from './versions.js';
import { historyCounts, historyStatements } from './write.js';

export const historyMode = (table: TablePlan, write: HistoryPlan): WriteMode => ({
  description: `History by ${codeList(write.key)}. A version starts at ${[...write.startsAt.map((name) => `\`${name}\``), 'the batch time'].join(', else ')}.`,
  ranksRows: false,
  // The journal has every valid row ever loaded, and the highest numbers that had been given out by then.
  schemas: () =>
    fileSchemas(table, [
      ...visibleColumns(table).filter(({ name }) => !['effective_end_date', 'is_current'].includes(name)),
      ...PROVENANCE,
    ]),
  // It is refreshed as its versions are worked out.
  load: (job) => fileStatements(table, job, historyStatements(table, write, job), historyCounts(table, write, job)),
  takeBack: (runId, now) =>
    restoreFromJournal(table, runId, rebuildVersions(table, write, { runId, now, fileIds: [] }, 'without this run')),
  laterRuns: () => [],
});
