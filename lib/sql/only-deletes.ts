import { overRead } from '../model/inline.js';
import type { TablePlan } from '../model/plan.js';
import { leniently } from './evaluate.js';
import type { Job } from './job.js';
import { bracketed, lines, where } from './layout.js';
import { literals } from './quote.js';
import { stagedRows } from './staged.js';
import type { Statement } from './statement.js';

/** The required inputs that a file has no column for. It may then have nothing but deletes. */
export const lackedBy = ({ input }: TablePlan, leavesOut: string[] = []): string[] =>
  input.filter(({ name, optional }) => !optional && leavesOut.includes(name)).map(({ name }) => name);

function isStray(table: TablePlan, job: Job): string | undefined {
  const ids = job.files.filter(({ mayOnlyDelete }) => mayOnlyDelete).map(({ id }) => id);
  if (!table.deletes || ids.length === 0) return undefined;
  const deletes = leniently(job.now)(overRead(table, table.deletes.when));
  return `file_id IN (${literals(ids)}) AND NOT coalesce(${deletes}, false)`;
}

/** The staged `rows`, but any other row in such a file fails the statement. The cast is there for that. */
export function refusingStrays(table: TablePlan, job: Job, rows: string): string {
  const condition = isStray(table, job);
  if (!condition) return rows;
  return lines(
    `SELECT * FROM ${bracketed(rows)} AS staged`,
    where(`CAST(CASE WHEN ${condition} THEN 'A row lacks columns' END AS integer) IS NULL`),
  );
}

/** Gives the first such line, or null. */
export function strayStatement(table: TablePlan, job: Job): Statement | undefined {
  const condition = isStray(table, job);
  if (!condition) return undefined;
  const sql = lines(
    'SELECT min(source_line) AS first_stray',
    `FROM ${bracketed(stagedRows(table, job, job.files))} AS staged`,
    where(condition),
  );
  return { purpose: 'find the line that lacks columns', sql };
}
