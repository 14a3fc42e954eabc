import { PutObjectCommand } from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { sha256 } from '../../ledger/ids.js';
import { DeclarationError } from '../../model/findings.js';
import { allTables, tableId, visibleColumns, type PipelinePlan, type TablePlan } from '../../model/plan.js';
import { schemasOf } from '../../modes/index.js';
import { folderOf, PLAN_KEY } from '../../runtime/object-keys.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan, type StoredPlan } from '../../runtime/stored-plan.js';
import { layoutRefusals, schemaChanges, type Changes, type LiveColumns } from '../../sql/migration/changes.js';
import { liveColumns } from '../../sql/migration/ddl.js';
import { optionRefusals } from '../../sql/migration/option-changes.js';
import { carryRenames, countOpenRows, renameProblems } from '../../sql/migration/renames.js';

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
  const earlier = stored ? [...allTables(stored), ...(stored.removed ?? [])] : [];
  const before = new Map(earlier.map((table) => [tableId(table), table]));
  const migrations = (
    await pMap(plan.pipelines, (pipeline) => migrationsOf(pipeline, before, services), { concurrency: DDL_CONCURRENCY })
  ).flat();
  const changes = migrations.flatMap((migration) => migration.changes);
  const refusals = changes.flatMap((change) => change.refusals);
  const isRollback =
    mayBeRollback &&
    stored?.replaced?.digest === sha256(plan.pipelines) &&
    Date.now() - stored.replaced.at < ROLLBACK_WINDOW_MILLISECONDS;
  if (refusals.length > 0 && !isRollback) throw new DeclarationError([...new Set(refusals)]);

  await pMap(changes, ({ statements }) => pMap(statements, (sql) => athena.run(sql), { concurrency: 1 }), {
    concurrency: DDL_CONCURRENCY,
  });
  const replaced = stored && { digest: sha256(stored.pipelines), at: Date.now() };
  const removed = earlier.filter((table) => !migrations.some(({ id }) => id === tableId(table)));
  const retained = Object.fromEntries(migrations.map(({ id, retired }) => [id, retired]));
  await clients.s3.send(
    new PutObjectCommand({
      Bucket: settings.warehouseBucket,
      Key: PLAN_KEY,
      Body: JSON.stringify({ ...plan, replaced, removed, retained } satisfies StoredPlan),
    }),
  );
}

interface Migration {
  id: string;
  /** Each for one physical table, so they can be made side by side. */
  changes: Changes[];
  /** The retired columns that it has. */
  retired: string[];
}

async function migrationsOf(
  pipeline: PipelinePlan,
  earlier: Map<string, TablePlan>,
  services: Services,
): Promise<Migration[]> {
  const { athena, settings } = services;
  const live = new Map<unknown, LiveColumns>();
  for (const [table, column, type] of await athena.rows(liveColumns(pipeline.database))) {
    live.set(table, (live.get(table) ?? new Map<string, string>()).set(column ?? '', type ?? ''));
  }
  async function migrationOf(table: TablePlan): Promise<Migration> {
    const id = tableId(table);
    // A table that has been dropped by hand starts afresh.
    const before = (live.has(table.name) && earlier.get(id)) || table;
    const quarantine = `${table.name}_quarantine`;
    const changes = schemasOf(table).map((schema) => {
      const location = `s3://${settings.warehouseBucket}/${folderOf(table, schema)}`;
      const { statements, refusals } = schemaChanges(table, schema, live.get(schema.name), location);
      const isCarried = [quarantine, `${table.name}__parts`].includes(schema.name) && live.has(schema.name);
      return { statements: [...statements, ...(isCarried ? carryRenames(before, table, schema) : [])], refusals };
    });
    const problems = live.has(quarantine) ? renameProblems(before, table) : [];
    const [[open] = []] = problems.length > 0 ? await athena.rows(countOpenRows(table)) : [];
    const refusals = [
      ...layoutRefusals(before, table),
      ...optionRefusals(before, table),
      ...(Number(open) > 0 ? problems.map((problem) => `${id}: its quarantine has open rows. ${problem}`) : []),
    ];
    const retired = table.retired.filter(
      (name) =>
        [table.name, `${table.name}__journal`].every((part) => live.get(part)?.has(name)) &&
        !visibleColumns(table).some((column) => column.name === name),
    );
    return { id, changes: [{ statements: [], refusals }, ...changes], retired };
  }
  return pMap(pipeline.tables, migrationOf, { concurrency: 1 });
}
