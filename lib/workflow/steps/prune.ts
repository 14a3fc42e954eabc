import { BatchDeleteTableVersionCommand, GlueClient, paginateGetTableVersions } from '@aws-sdk/client-glue';
import { allTables } from '../../model/plan.js';
import { schemasOf } from '../../modes/index.js';
import type { Services } from '../../runtime/services.js';

const KEPT = 10;
const BATCH = 100;

/** Glue may keep a version of a table for each commit, and refuses commits once it has 100,000. Iceberg needs none of them. */
export async function pruneTableVersions(
  { plan, ledger }: Services,
  client = new GlueClient({ maxAttempts: 6 }),
): Promise<void> {
  for (const table of allTables(plan)) {
    if (!(await ledger.tableStates.read(table.pipeline))(table.name).writes) continue;
    for (const { database: DatabaseName, name: TableName } of schemasOf(table).filter(
      ({ format }) => format === 'iceberg',
    )) {
      const versions: number[] = [];
      for await (const { TableVersions = [] } of paginateGetTableVersions({ client }, { DatabaseName, TableName })) {
        versions.push(...TableVersions.map(({ VersionId }) => Number(VersionId)));
      }
      const old = versions
        .sort((left, right) => right - left)
        .slice(KEPT)
        .map(String);
      while (old.length > 0)
        await client.send(
          new BatchDeleteTableVersionCommand({ DatabaseName, TableName, VersionIds: old.splice(0, BATCH) }),
        );
    }
  }
}
