import type { TablePlan } from '../model/plan.js';
import type { Statement } from './job.js';
import { literal } from './quote.js';
import { journalOf, quarantineOf } from './schema.js';

export const deleteRun = (tableName: string, runId: string): string =>
  `DELETE FROM ${tableName} WHERE batch_id = ${literal(runId)}`;

export const restoreFromJournal = (table: TablePlan, runId: string, sql: string): Statement[] => [
  { purpose: 'remove the rows of a run and restore those it replaced', sql },
  { purpose: 'clear the journal of a run', sql: deleteRun(journalOf(table), runId) },
  ...restoreQuarantine(table, runId),
];

export const restoreQuarantine = (table: TablePlan, runId: string): Statement[] => [
  { purpose: 'clear the quarantine of a run', sql: deleteRun(quarantineOf(table), runId) },
  {
    purpose: 'reopen the quarantined rows that a run closed',
    sql: `UPDATE ${quarantineOf(table)} SET row_resolution = NULL, resolved_batch_id = NULL WHERE resolved_batch_id = ${literal(runId)}`,
  },
];
