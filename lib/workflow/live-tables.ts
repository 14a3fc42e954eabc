import type { Services } from '../runtime/services.js';
import type { LiveColumns } from '../sql/migration/changes.js';
import { liveColumns } from '../sql/migration/ddl.js';

/** By name: the physical tables that a database has. */
export async function readLiveTables({ athena }: Services, database: string): Promise<Map<string, LiveColumns>> {
  const live = new Map<string, LiveColumns>();
  for (const [table, column, type] of await athena.in(database).rows(liveColumns(database)))
    live.set(table ?? '', (live.get(table ?? '') ?? new Map<string, string>()).set(column ?? '', type ?? ''));
  return live;
}
