import pMap from 'p-map';
import { tableId, visibleColumns, type PipelinePlan, type TablePlan } from '../../model/plan.js';
import { schemasOf } from '../../modes/index.js';
import { folderOf } from '../../runtime/object-keys.js';
import type { Services } from '../../runtime/services.js';
import { hasWidened, layoutRefusals, schemaChanges, touchOneRow } from '../../sql/migration/changes.js';
import { dropTable } from '../../sql/migration/ddl.js';
import { optionRefusals } from '../../sql/migration/option-changes.js';
import { carryRenames, countOpenRows, renameProblems } from '../../sql/migration/renames.js';
import { stageSchema } from '../../sql/schema.js';
import { readLiveTables } from '../live-tables.js';

/** What brings one declared table up to date. */
export interface Migration {
  table: TablePlan;
  refusals: string[];
  /** A list for each physical table, so the lists can be run side by side. */
  changes: string[][];
  /** These follow, and hand the values of renamed inputs on. */
  carries: string[];
  /** So do these, for the tables with a column that has been widened. */
  touches: string[];
  /** They drop the stage tables that neither the running functions nor the coming ones read. */
  drops: string[];
  /** The retired columns that it has. */
  retired: string[];
}

/** `earlier` has the declarations that the tables were last brought up to, by id. */
export async function planMigrations(
  services: Services,
  { database, tables }: PipelinePlan,
  earlier: Map<string, TablePlan>,
  outdated: string[] = [],
): Promise<Migration[]> {
  const live = await readLiveTables(services, database);
  async function migrationOf(table: TablePlan): Promise<Migration> {
    const id = tableId(table);
    // A table that has been dropped by hand starts afresh.
    const before = (live.has(table.name) && earlier.get(id)) || table;
    const [quarantine, schemas] = [`${table.name}_quarantine`, schemasOf(table)];
    const changes = schemas.map((schema) => {
      const location = `s3://${services.settings.warehouseBucket}/${folderOf(table, schema)}`;
      return schemaChanges(table, schema, live.get(schema.name), location);
    });
    const standing = schemas.filter(({ name, format }) => format === 'iceberg' && live.has(name));
    const problems = live.has(quarantine) ? renameProblems(before, table) : [];
    const [[open] = []] = problems.length > 0 ? await services.athena.in(database).rows(countOpenRows(table)) : [];
    const inUse = [table, before].map((declared) => stageSchema(declared).name);
    const stages = [...live.keys()].filter((name) => name.replace(/(__[\da-f]{8})?__stage$/, '/') === `${table.name}/`);
    return {
      table,
      refusals: [
        ...layoutRefusals(before, table),
        ...optionRefusals(before, table),
        ...(outdated.includes(id) && live.has(table.name)
          ? [`${id}: a table that it follows was rebuilt while it was not declared.`]
          : []),
        ...(Number(open) > 0 ? problems.map((problem) => `${id}: its quarantine has open rows. ${problem}`) : []),
        ...changes.flatMap(({ refusals }) => refusals),
      ],
      changes: changes.map(({ statements }) => statements),
      carries: standing
        .filter(({ name }) => [quarantine, `${table.name}__parts`].includes(name))
        .flatMap((schema) => carryRenames(before, table, schema)),
      touches: standing
        .filter((schema) => {
          const old = schemasOf(before).find(({ name }) => name === schema.name);
          return old && hasWidened(old, schema, live.get(schema.name) ?? new Map<string, string>());
        })
        .map(touchOneRow),
      drops: stages.filter((name) => !inUse.includes(name)).map((name) => dropTable({ database, name })),
      retired: table.retired.filter(
        (name) =>
          [table.name, `${table.name}__journal`].every((part) => live.get(part)?.has(name)) &&
          !visibleColumns(table).some((column) => column.name === name),
      ),
    };
  }
  return pMap(tables, migrationOf, { concurrency: 1 });
}
