import pMap from 'p-map';
import { sha256 } from '../../ledger/ids.js';
import { DeclarationError } from '../../model/findings.js';
import { allTables, tableId, visibleColumns, type PipelinePlan, type TablePlan } from '../../model/plan.js';
import { schemasOf } from '../../modes/index.js';
import { folderOf } from '../../runtime/object-keys.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan, writeStoredPlan } from '../../runtime/stored-plan.js';
import { layoutRefusals, schemaChanges, type Changes } from '../../sql/migration/changes.js';
import { optionRefusals } from '../../sql/migration/option-changes.js';
import { carryRenames, countOpenRows, renameProblems } from '../../sql/migration/renames.js';
import { readLiveTables } from '../live-tables.js';
import { withFollowers } from '../rebuild/scope.js';
import { beingRebuilt, noteUnfit } from '../rebuild/unfit.js';

/** Athena allows 20 DDL statements at once across an account. */
const DDL_CONCURRENCY = 5;
const ROLLBACK_WINDOW_MILLISECONDS = 3 * 60 * 60_000;

export interface MigrateOptions {
  /** CloudFormation rolls back with the plan before, whose tables are narrower. Refusing that would leave the stack stuck. */
  mayBeRollback: boolean;
  /** `pipeline.table`s, or `*`. If a change to one of them is refused, it stays as it is and waits to be rebuilt. */
  toRebuild: string[];
}

const wayThrough = (ids: string[]): string =>
  `"sluice rebuild ${ids.join(' ')}" makes any such change, from the files that were loaded. ` +
  `For a stack, first deploy with -c sluice:rebuild=${ids.join(',')}`;

/** Creates and widens the tables that the plan needs, or changes nothing and says why. */
export async function migrate(services: Services, { mayBeRollback, toRebuild }: MigrateOptions): Promise<void> {
  const { plan, athena } = services;
  const stored = await readStoredPlan(services);
  const earlier = stored ? [...allTables(stored), ...(stored.removed ?? [])] : [];
  const before = new Map(earlier.map((table) => [tableId(table), stored?.unfit?.[tableId(table)] ?? table]));
  const busy = stored ? await beingRebuilt(services) : [];
  const migrations = (
    await pMap(
      plan.pipelines.filter(({ name }) => !busy.includes(name)),
      (pipeline) => migrationsOf(pipeline, before, stored?.outdated ?? [], services),
      { concurrency: DDL_CONCURRENCY },
    )
  ).flat();
  const isRollback =
    mayBeRollback &&
    stored?.replaced?.digest === sha256(plan.pipelines) &&
    Date.now() - stored.replaced.at < ROLLBACK_WINDOW_MILLISECONDS;
  const unfit = isRollback
    ? []
    : migrations.filter(({ changes }) => changes.some(({ refusals }) => refusals.length > 0));
  const mayWait = plan.pipelines.flatMap(({ name, tables }) => {
    const named = tables.filter((table) => toRebuild.includes('*') || toRebuild.includes(tableId(table)));
    return withFollowers(
      tables,
      named.map((table) => table.name),
    ).map((table) => `${name}.${table}`);
  });
  const refused = unfit.filter(({ id }) => !mayWait.includes(id));
  if (refused.length > 0) {
    const refusals = refused.flatMap(({ changes }) => changes.flatMap((change) => change.refusals));
    throw new DeclarationError([...new Set(refusals), wayThrough(unfit.map(({ id }) => id))]);
  }

  const changes = migrations.flatMap((migration) => (unfit.includes(migration) ? [] : migration.changes));
  await pMap(changes, ({ statements }) => pMap(statements, (sql) => athena.run(sql), { concurrency: 1 }), {
    concurrency: DDL_CONCURRENCY,
  });
  const ofBusy = <Value>(byId: Record<string, Value> = {}) =>
    Object.entries(byId).filter(([id]) => busy.includes(id.split('.')[0] ?? ''));
  const waiting = Object.fromEntries([
    ...ofBusy(stored?.unfit),
    ...unfit.map(({ id }) => [id, before.get(id) as TablePlan] as const),
  ]);
  if (stored) await noteUnfit(services, Object.values(waiting));
  await writeStoredPlan(services, {
    ...plan,
    replaced: stored && { digest: sha256(stored.pipelines), at: Date.now() },
    removed: [...before.values()].filter(
      (table) => !allTables(plan).some((other) => tableId(other) === tableId(table)),
    ),
    retained: Object.fromEntries([
      ...ofBusy(stored?.retained),
      ...migrations.map(({ id, retired }) => [id, retired] as const),
    ]),
    unfit: waiting,
    outdated: stored?.outdated,
  });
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
  outdated: string[],
  services: Services,
): Promise<Migration[]> {
  const { athena, settings } = services;
  const live = await readLiveTables(services, pipeline.database);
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
      ...(outdated.includes(id) && live.has(table.name)
        ? [`${id}: a table that it follows was rebuilt while it was not declared.`]
        : []),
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
