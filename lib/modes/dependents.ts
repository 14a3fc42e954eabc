import { columnsIn } from '../model/expression.js';
import type { LookupPlan, TablePlan } from '../model/plan.js';
import { bracketed, lines, select, unionAll, where } from '../sql/layout.js';
import { expression, identifier, literal } from '../sql/quote.js';
import { quarantineOf, targetOf } from '../sql/schema.js';
import { modeOf } from './index.js';

/** A lookup's expression over the stored columns, if they still have all that it needs. */
function asStored(table: TablePlan, sql: string, now: string): string | undefined {
  const nameFor = (source: string | undefined) => table.columns.find((column) => column.source === source)?.name;
  const computed = nameFor(table.derived.find((column) => column.sql === sql)?.name);
  if (computed) return identifier(computed);
  const isKept = (name: string): boolean =>
    nameFor(name) === name && !table.derived.some((column) => column.name === name);
  return columnsIn(sql).every(isKept) ? expression(sql, now) : undefined;
}

/** Later rows that looked up a row of the run. If their key is no longer stored, any later row may have. */
function lookedUp(table: TablePlan, { on }: LookupPlan, other: TablePlan, run: string, now: string): string {
  const keys = on.flatMap(({ column, sql }) => {
    const stored = asStored(table, sql, now);
    return stored === undefined ? [] : [{ column: identifier(column), stored }];
  });
  const rowsIn = (from: string, batch: string): string =>
    lines(
      select([`${batch} AS batch_id`, ...keys.map(({ stored }, index) => `${stored} AS _key${index}`)]),
      `FROM ${from}`,
      `WHERE ${batch} > ${run}`,
    );
  // A row that has since been replaced can come back with another undo.
  const { replacedRows } = modeOf(table);
  const later = unionAll([rowsIn(targetOf(table), 'batch_id'), replacedRows && rowsIn(replacedRows, 'prior_batch_id')]);
  const used = lines(
    `SELECT 1 FROM ${targetOf(other)} AS written`,
    where(`written.batch_id = ${run}`, ...keys.map(({ column }, index) => `written.${column} = later._key${index}`)),
  );
  return lines('SELECT batch_id', `FROM ${bracketed(later)} AS later`, `WHERE EXISTS ${bracketed(used)}`);
}

/** Finds the later runs whose outcome rests on what a run wrote to `written`. A history can do without any of its rows. */
export function dependentRuns(tables: TablePlan[], written: TablePlan[], runId: string, now: string): string {
  const run = literal(runId);
  const own = written.flatMap((table) => [
    `SELECT resolved_batch_id AS batch_id FROM ${quarantineOf(table)} WHERE batch_id = ${run} AND resolved_batch_id > ${run}`,
    ...modeOf(table).laterRuns(run),
  ]);
  const lookups = tables.flatMap((table) =>
    table.lookups.flatMap((lookup) =>
      written.filter(({ name }) => name === lookup.table).map((other) => lookedUp(table, lookup, other, run, now)),
    ),
  );
  return `SELECT DISTINCT batch_id FROM ${bracketed(unionAll([...own, ...lookups]))} AS dependents ORDER BY batch_id DESC LIMIT 50`;
}
