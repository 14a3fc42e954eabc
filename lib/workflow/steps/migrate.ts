import { PutObjectCommand } from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { sha256 } from '../../ledger/ids.js';
import { DeclarationError } from '../../model/findings.js';
import { allTables, tableId, type PipelinePlan } from '../../model/plan.js';
import { schemasOf } from '../../modes/index.js';
import { folderOf, PLAN_KEY } from '../../runtime/object-keys.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan } from '../../runtime/stored-plan.js';
import { layoutRefusals, schemaChanges, type Changes, type LiveColumns } from '../../sql/changes.js';
import { liveColumns } from '../../sql/ddl.js';

/** Athena allows 20 DDL statements at once across an account. */
const DDL_CONCURRENCY = 5;
const ROLLBACK_WINDOW_MILLISECONDS = 3 * 60 * 60_000;

/**
 * Creates and widens the tables that the plan needs, or changes nothing and says why. When CloudFormation rolls back,
 * it comes with the plan before, whose tables are narrower. Refusing that would leave the stack stuck.
 */
export async function migrate(services: Services, mayBeRollback: boolean): Promise<void> {
  const { plan, athena, clients, settings } = services;
  const stored = await readStoredPlan(services);
  const changes = (
    await pMap(plan.pipelines, (pipeline) => changesFor(pipeline, services), { concurrency: DDL_CONCURRENCY })
  ).flat();
  const before = new Map((stored ? allTables(stored) : []).map((table) => [tableId(table), table]));
  const refusals = [
    ...allTables(plan).flatMap((table) => layoutRefusals(before.get(tableId(table)) ?? table, table)),
    ...changes.flatMap((change) => change.refusals),
  ];
  const isRollback =
    mayBeRollback &&
    stored?.replaced?.digest === sha256(plan.pipelines) &&
    Date.now() - stored.replaced.at < ROLLBACK_WINDOW_MILLISECONDS;
  if (refusals.length > 0 && !isRollback) throw new DeclarationError([...new Set(refusals)]);

  await pMap(changes, ({ statements }) => pMap(statements, (sql) => athena.run(sql), { concurrency: 1 }), {
    concurrency: DDL_CONCURRENCY,
  });
  const replaced = stored && { digest: sha256(stored.pipelines), at: Date.now() };
  await clients.s3.send(
    new PutObjectCommand({
      Bucket: settings.warehouseBucket,
      Key: PLAN_KEY,
      Body: JSON.stringify({ ...plan, replaced }),
    }),
  );
}

async function changesFor(pipeline: PipelinePlan, { athena, settings }: Services): Promise<Changes[]> {
  const live = new Map<unknown, LiveColumns>();
  for (const [table, column, type] of await athena.rows(liveColumns(pipeline.database))) {
    live.set(table, (live.get(table) ?? new Map<string, string>()).set(column ?? '', type ?? ''));
  }
  return pipeline.tables.flatMap((table) =>
    schemasOf(table).map((schema) =>
      schemaChanges(
        table,
        schema,
        live.get(schema.name),
        `s3://${settings.warehouseBucket}/${folderOf(table, schema)}`,
      ),
    ),
  );
}
