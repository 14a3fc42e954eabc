import type pg from 'pg';
import type { Cell } from '../athena/athena.js';
import type { PostgresCopy } from '../model/declare.js';
import { keyOf, type TablePlan } from '../model/plan.js';
import { modeOf } from '../modes/index.js';
import { bulkRows } from '../runtime/bulk-results.js';
import type { Services } from '../runtime/services.js';
import { sameKey } from '../sql/keys.js';
import { allOf, bracketed, lines, select, unionAll, where } from '../sql/layout.js';
import { identifier, literal } from '../sql/quote.js';
import { journalOf, quotedNames, targetOf, type SchemaColumn } from '../sql/schema.js';
import { breachIn, sendRows } from './send.js';

/** A patch cannot stop part way, as a whole copy can. */
const MAX_KEYS = 1_000_000;

/** The keys of the rows that have been written or taken away since a run. */
function touchedKeys(table: TablePlan, since: string): string {
  const { journal } = modeOf(table);
  const key = quotedNames(keyOf(table)).join(', ');
  const keysIn = (relation: string, condition?: string): string =>
    lines(`SELECT ${key} FROM ${relation}`, where(`batch_id > ${literal(since)}`, condition));
  const all = unionAll([keysIn(targetOf(table)), journal && keysIn(journalOf(table), journal.isCopy)]);
  return bracketed(`SELECT DISTINCT ${key} FROM ${bracketed(all)} AS written`);
}

/**
 * Replaces the copy's rows of every key that has changed since a run. Gives false if that has not made it whole, which a
 * count of both sides shows. The caller then sends all.
 */
export async function patch(
  services: Services,
  client: pg.Client,
  table: TablePlan,
  copy: Required<PostgresCopy>,
  columns: SchemaColumn[],
  since: string,
): Promise<boolean> {
  const touched = `${touchedKeys(table, since)} AS touched`;
  const [[size, keys] = []] = await services.athena
    .in(table.database)
    .rows(
      `SELECT (SELECT count(*) FROM ${targetOf(table)}) AS size, (SELECT count(*) FROM ${touched}) AS touched_keys`,
    );
  if (Number(keys) > MAX_KEYS) return false;

  const [name, names, key] = [identifier(copy.table), quotedNames(columns), quotedNames(keyOf(table))];
  // A key that has gone comes with nulls for all else.
  const current = lines(
    select(names.map((column) => `${key.includes(column) ? 'touched' : 'stored'}.${column}`)),
    `FROM ${touched}`,
    `LEFT JOIN ${targetOf(table)} AS stored ON ${allOf(sameKey(table, 'touched', 'stored'))}`,
  );
  const batchIndex = columns.findIndex((column) => column.name === 'batch_id');
  let fits = true;
  async function* checked(): AsyncGenerator<Cell[][]> {
    for await (const rows of bulkRows(services, table.database, current)) {
      fits &&= rows.every((row) => row[batchIndex] === null || !breachIn(row, columns, copy));
      yield rows;
    }
  }
  await client.query(
    `CREATE TEMP TABLE "sluice patch" ON COMMIT DROP AS SELECT ${names.join(', ')} FROM ${name} LIMIT 0`,
  );
  await sendRows(client, '"sluice patch"', checked());
  if (!fits) return false;

  const deletion = (equals: string, ...more: string[]): string =>
    `DELETE FROM ${name} AS stored USING "sluice patch" AS sent ${where(...key.map((column) => `stored.${column} ${equals} sent.${column}`), ...more)}`;
  // Only plain equality can be hashed, so keys with a null go apart.
  const hasNull = (relation: string): string =>
    `(${key.map((column) => `${relation}.${column} IS NULL`).join(' OR ')})`;
  await client.query(`ANALYZE "sluice patch"; ${deletion('=')}; ${deletion('IS NOT DISTINCT FROM', hasNull('sent'), hasNull('stored'))};
    INSERT INTO ${name} (${names.join(', ')}) SELECT * FROM "sluice patch" WHERE batch_id IS NOT NULL`);
  const { rows } = await client.query<{ count: string }>(`SELECT count(*) FROM ${name}`);
  return rows[0]?.count === size;
}
