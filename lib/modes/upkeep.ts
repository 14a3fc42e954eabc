import { keyOf, type TablePlan } from '../model/plan.js';
import type { Statement } from '../sql/statement.js';
import { modeOf, schemasOf } from './index.js';

export type Upkeep = 'compact' | 'vacuum';

/**
 * Athena does not promise that OPTIMIZE keeps microseconds, so it is kept away from any table in which a timestamp
 * tells rows apart: one with such a key, and a history's journal.
 */
function mayCompact(table: TablePlan, physicalName: string): boolean {
  const isTimeline = /__(journal|parts)$/.test(physicalName) && modeOf(table).journal?.isTimeline;
  return table.compact && !isTimeline && keyOf(table).every(({ type }) => type.kind !== 'timestamp');
}

export function upkeepStatements(table: TablePlan, upkeep: Upkeep): Statement[] {
  return schemasOf(table)
    .filter(({ format }) => format === 'iceberg')
    .flatMap(({ database, name }) => [
      // Athena documents these two with bare names, and a declared name needs no quotes.
      ...(upkeep === 'compact' && mayCompact(table, name)
        ? [{ purpose: `compact ${name}`, sql: `OPTIMIZE ${database}.${name} REWRITE DATA USING BIN_PACK` }]
        : []),
      { purpose: `drop the old snapshots of ${name}`, sql: `VACUUM ${database}.${name}` },
    ]);
}
