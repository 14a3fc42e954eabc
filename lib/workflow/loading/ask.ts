import type { ResultPage } from '../../athena/athena.js';
import { freshProgress, type OpenRun } from '../../ledger/locks.js';
import { tableId, type TablePlan } from '../../model/plan.js';
import type { Services } from '../../runtime/services.js';
import type { Statement } from '../../sql/statement.js';
import { runStatement } from './run-statement.js';
import type { Control, Waiting } from './table-run.js';

export type Answer = (ResultPage & { bytesScanned: number }) | { failure: string };

/** Runs one statement outside a table's load, and reads its small result. Asked again, it finds the query that it began. */
export async function ask(
  services: Services,
  run: OpenRun,
  control: Control,
  table: TablePlan,
  { purpose, sql }: Statement,
): Promise<Answer | Waiting> {
  const part = `${table.name}: ${purpose}`;
  if (run.progress.table !== part) run.progress = { ...freshProgress(run.progress.done), table: part };
  await control.save();
  if (control.outOfTime()) return { waitSeconds: 0 };
  services.log({ level: 'INFO', message: `${tableId(table)}: ${purpose}`, runId: run.runId });
  const outcome = await runStatement(services, run, { purpose, sql, table }, control);
  if (outcome.state === 'waiting') return { waitSeconds: outcome.seconds };
  if (outcome.state === 'failed') return { failure: `Could not ${purpose}: ${outcome.failure.message.slice(0, 1000)}` };
  const answer: Answer = { columns: [], rows: [], bytesScanned: outcome.bytesScanned };
  for await (const { columns, rows } of services.athena.pages(outcome.queryId))
    Object.assign(answer, { columns, rows: [...answer.rows, ...rows] });
  return answer;
}
