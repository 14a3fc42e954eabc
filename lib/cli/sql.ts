import { findTable, timedLookups, type TablePlan } from '../model/plan.js';
import { modeOf, schemasOf } from '../modes/index.js';
import { batchTimeAt } from '../runtime/metadata.js';
import { folderOf } from '../runtime/object-keys.js';
import { FED, type Job } from '../sql/job.js';
import { createTable } from '../sql/migration/ddl.js';
import { NO_MARKS } from '../workflow/loading/table-state.js';
import type { Context } from './context.js';

const pathPlaceholders = ({ input }: TablePlan): Record<string, string> =>
  Object.fromEntries(input.filter(({ fromPath }) => fromPath).map(({ name }) => [name, `<${name}>`]));

export async function run(context: Context, tableId: string, { ddl }: { ddl?: boolean }): Promise<void> {
  const table = findTable(await context.plan(), tableId);
  const now = batchTimeAt(new Date());
  const job: Job = {
    runId: '<run id>',
    now,
    ...(table.feed && {
      isLenient: true,
      feed: { gains: table.feed.from.map((name) => ({ table: name, after: '<last run id>', upTo: '<run id>' })) },
    }),
    files: [
      { id: table.feed ? FED : '<file id>', arrivedAt: now, name: '<file name>', fromPath: pathPlaceholders(table) },
    ],
    follow: timedLookups(table).length > 0 ? {} : undefined,
    retired: [],
    marks: NO_MARKS,
    shortcuts: { inOrder: true, noneWaiting: true, newestArrival: now },
  };
  const statements = ddl
    ? schemasOf(table).map((schema) => ({
        purpose: schema.name,
        sql: createTable(schema, `s3://<warehouse bucket>/${folderOf(table, schema)}`),
      }))
    : modeOf(table).load(job);
  await context.terminal.print(
    statements.map(({ purpose, sql }, index) => `-- ${index + 1}. ${purpose}\n${sql};`).join('\n\n'),
  );
}
