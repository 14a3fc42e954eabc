import type { ResultPage } from '../athena/athena.js';
import type { CheckResult, TableRecord } from '../ledger/records.js';
import { plural } from '../model/words.js';
import type { Services } from '../runtime/services.js';
import { checkStatement } from '../sql/checks.js';
import { checksDigest } from './digests.js';
import { ask } from './loading/ask.js';
import { contextFor, type PipelineRun } from './loading/load-tables.js';
import { noWork } from './loading/plan-work.js';
import { openedRecord } from './loading/table-record.js';
import { dayOf, isWaiting, type Waiting } from './loading/table-run.js';

const SHOWN_LETTERS = 300;

function failureIn(name: string, { columns, rows: [row] }: ResultPage): string | undefined {
  if (!row) return undefined;
  const values = columns
    .map((column, index) => `${column.name} = ${row[index] ?? 'null'}`)
    .slice(1)
    .join(', ');
  return `The check "${name}" gives ${plural(Number(row[0]), 'row')}, such as: ${values.slice(0, SHOWN_LETTERS)}.`;
}

/** Once all tables are loaded, since a check may read any of them. Their rows stay, whatever it finds. */
export async function runChecks(services: Services, whole: PipelineRun): Promise<Waiting | undefined> {
  const { audit, tableStates } = services.ledger;
  const { pipeline, run, control, tables, stateOf } = whole;
  const earlier = tables.some(({ checks }) => checks) ? await tableStates.checks(pipeline) : [];
  for (const table of tables) {
    const digest = checksDigest(table, stateOf, dayOf(run));
    if (digest === undefined || earlier.some((state) => state.table === table.name && state.digest === digest))
      continue;
    let record: TableRecord = (await audit.table(run.runId, table.name)) ?? {
      ...openedRecord(contextFor(whole, table), noWork()),
      ...{ status: 'COMPLETED', endedAt: new Date().toISOString(), message: 'Ran its checks.' },
    };
    for (const check of table.checks ?? []) {
      if (record.checks?.some(({ name }) => name === check.name)) continue;
      const answer = await ask(services, run, control, table, checkStatement(check, run.now));
      if (isWaiting(answer)) return answer;
      const result: CheckResult = {
        name: check.name,
        ...('failure' in answer
          ? { failure: answer.failure, hasNotRun: true }
          : { failure: failureIn(check.name, answer) }),
      };
      record = {
        ...record,
        checks: [...(record.checks ?? []), result],
        statements: record.statements + 1,
        bytesScanned: record.bytesScanned + ('failure' in answer ? 0 : answer.bytesScanned),
      };
      await audit.saveTable(record);
    }
    await tableStates.saveChecks(pipeline, {
      table: table.name,
      runId: run.runId,
      // One that could not be run has said nothing of the rows, so the next run tries again.
      digest: record.checks?.some(({ hasNotRun }) => hasNotRun) ? '' : digest,
      results: record.checks ?? [],
    });
  }
  return undefined;
}
