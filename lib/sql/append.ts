import type { TablePlan } from '../model/plan.js';
import type { Job, Statement } from './job.js';
import { insertInto, lines, select, withSteps } from './layout.js';
import { stampedBy, validSteps } from './rows.js';
import { provenanceNames, quotedNames, targetOf } from './schema.js';

/** A statement commits whole or not at all, so one row of this batch proves that it has run. */
export const notYetWritten = (tableName: string, ofThisRun: string): string =>
  `NOT EXISTS (SELECT 1 FROM ${tableName} WHERE ${ofThisRun})`;

export function appendStatements(table: TablePlan, job: Job): Statement[] {
  const columns = [...quotedNames(table.columns), ...provenanceNames];
  const rows = lines(select(columns), 'FROM valid', `WHERE ${notYetWritten(targetOf(table), stampedBy(job))}`);
  const sql = lines(insertInto(targetOf(table), columns), withSteps(validSteps(table, job), rows));
  return [{ purpose: 'add the valid rows', sql }];
}
