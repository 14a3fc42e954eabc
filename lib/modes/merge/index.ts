import type { MergePlan, TablePlan } from '../../model/plan.js';
import { appendStatements } from '../../sql/append.js';
import { sameKey } from '../../sql/keys.js';
import { allOf, lines, where } from '../../sql/layout.js';
import { literal } from '../../sql/quote.js';
import { restoreFromJournal } from '../../sql/rollback.js';
import { fileSchemas, journalOf, PROVENANCE, sourceLine, targetOf, textColumn } from '../../sql/schema.js';
import { allInserted } from '../../sql/tally.js';
import { codeList, type WriteMode } from '../mode.js';
import { fileStatements, refreshing } from '../statements.js';
import { restore } from './restore.js';
import { superseded } from './superseded.js';
import { mergeCounts, mergeStatements } from './write.js';

const PRIOR = PROVENANCE.map((column) => ({ ...column, name: `prior_${column.name}` }));

export const mergeMode = (table: TablePlan, write: MergePlan): WriteMode => ({
  description: `Merged on ${codeList(write.key)}${write.latest ? `; the latest \`${write.latest}\` wins` : ''}.`,
  ranksRows: true,
  // The journal has the rows that did not simply go in: each duplicate, and each update with the row that it replaced.
  schemas: () =>
    fileSchemas(table, [
      textColumn('batch_id'),
      textColumn('file_id'),
      sourceLine,
      textColumn('row_outcome'),
      ...table.columns,
      ...PRIOR,
    ]),
  load(job) {
    const writes = job.onlyNewKeys ? appendStatements(table, job) : mergeStatements(table, write, job);
    const counts = job.onlyNewKeys ? allInserted(table, job) : mergeCounts(table, job);
    return fileStatements(table, job, [...writes, ...refreshing(table, job)], counts, superseded(table, write, job));
  },
  takeBack: (runId) => restoreFromJournal(table, runId, restore(table, literal(runId))),
  laterRuns: (run) => [
    `SELECT batch_id FROM ${journalOf(table)} WHERE prior_batch_id = ${run}`,
    lines(
      `SELECT journal.batch_id FROM ${journalOf(table)} AS journal`,
      `JOIN ${targetOf(table)} AS stored ON ${allOf(sameKey(table, 'stored', 'journal'))}`,
      where(`stored.batch_id = ${run}`, `journal.batch_id > ${run}`),
    ),
  ],
  replacedRows: journalOf(table),
});
