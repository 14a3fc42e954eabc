import pg from 'pg';
import type { Cell } from '../athena/athena.js';
import { sha256 } from '../ledger/ids.js';
import type { TableState } from '../ledger/table-states.js';
import type { PostgresCopy } from '../model/declare.js';
import { isKeyed, keyOf, visibleColumns, type TablePlan } from '../model/plan.js';
import { bulkRows } from '../runtime/bulk-results.js';
import type { Services } from '../runtime/services.js';
import { identifier, literal } from '../sql/quote.js';
import { PROVENANCE, quotedNames, targetOf, type SchemaColumn } from '../sql/schema.js';
import { inTransaction } from './connect.js';
import { patch } from './patch.js';
import { breachIn, sendRows } from './send.js';
import { reset } from './shape.js';

/** How far a copy has got. It is the PostgreSQL table's comment, so it commits with the rows and goes with the table. */
interface Mark {
  sluiceFormat: 1;
  origin?: string;
  /** When this changes, adding rows is no longer enough. */
  basis: string;
  /** When this changes, neither is replacing the keys that have changed. */
  trace?: string;
  /** The last batch that was copied. */
  upTo: string;
  /** Rows that break a constraint of the copy, and a word on the first of them. */
  leftOut?: { rows: number; first: string };
}

/** A long catch-up stops at the next batch after this, and goes on in the next run. */
const TIME_BUDGET_MILLISECONDS = 5 * 60_000;

async function readMark(client: pg.Client, name: string, { firstChangedIn }: TableState): Promise<Mark | undefined> {
  await client.query('SELECT pg_advisory_xact_lock(hashtext($1))', [name]);
  const { rows } = await client.query<{ comment: string | null }>(
    "SELECT obj_description(oid, 'pg_class') AS comment FROM pg_class WHERE oid = to_regclass($1)",
    [name],
  );
  if (!rows[0]) return undefined;
  const mark = rows[0].comment?.startsWith('{"sluiceFormat":1,') ? (JSON.parse(rows[0].comment) as Mark) : undefined;
  if (mark && (mark.origin ?? firstChangedIn) === firstChangedIn) return mark;
  throw new Error(`the table ${name} is there already, and is not this warehouse's copy. Drop or rename it.`);
}

/** Adds the rows of the batches after `from`, and notes in `mark` how far that has got. */
async function addBatches(
  services: Services,
  client: pg.Client,
  table: TablePlan,
  copy: Required<PostgresCopy>,
  columns: SchemaColumn[],
  from: string,
  mark: Mark,
): Promise<void> {
  const deadline = Date.now() + TIME_BUDGET_MILLISECONDS;
  const batchIndex = columns.findIndex((column) => column.name === 'batch_id');
  const names = quotedNames(columns).join(', ');
  const sql = `SELECT ${names} FROM ${targetOf(table)}
    WHERE batch_id > ${literal(from)} AND batch_id <= ${literal(mark.upTo)} ORDER BY batch_id`;
  const fits = (row: Cell[]): boolean => {
    const breach = breachIn(row, columns, copy);
    if (breach) mark.leftOut = { rows: (mark.leftOut?.rows ?? 0) + 1, first: mark.leftOut?.first ?? breach };
    return !breach;
  };
  async function* inTime(): AsyncGenerator<Cell[][]> {
    let last = from;
    for await (const rows of bulkRows(services, table.database, sql)) {
      const stop = Date.now() > deadline && last !== from ? rows.findIndex((row) => row[batchIndex] !== last) : -1;
      yield (stop < 0 ? rows : rows.slice(0, stop)).filter(fits);
      if (stop >= 0) return void (mark.upTo = last);
      last = rows.at(-1)?.[batchIndex] ?? last;
    }
  }
  await sendRows(client, `${identifier(copy.table)} (${names})`, inTime());
}

/** Brings a table's PostgreSQL copy up to `state`, exactly once. Gives how far the copy has got. */
export function copyTable(
  secret: string,
  services: Services,
  table: TablePlan,
  copy: Required<PostgresCopy>,
  state: TableState,
): Promise<Pick<Mark, 'upTo' | 'leftOut'>> {
  const name = identifier(copy.table);
  const columns = [...visibleColumns(table), ...PROVENANCE].map(({ name, type }) => ({ name, type }));
  const basis = sha256(state.rewrittenIn, columns, copy).slice(0, 16);
  const trace = sha256(state.untracedIn, columns, copy, keyOf(table)).slice(0, 16);
  // A row that was left out may be among those that have changed, and the journal must reach back far enough.
  const mayPatch = (before: Mark): boolean =>
    isKeyed(table) && before.trace === trace && !before.leftOut && before.upTo >= (state.prunedBefore ?? '');

  return inTransaction(secret, async (client) => {
    const before = await readMark(client, name, state);
    const mark: Mark = { sluiceFormat: 1, origin: state.firstChangedIn, basis, trace, upTo: state.changedIn ?? '' };
    if (before?.basis === basis) {
      mark.leftOut = before.leftOut;
      if (before.upTo < mark.upTo) await addBatches(services, client, table, copy, columns, before.upTo, mark);
    } else if (!before || !mayPatch(before) || !(await patch(services, client, table, copy, columns, before.upTo))) {
      await reset(client, columns, copy);
      if (mark.upTo) await addBatches(services, client, table, copy, columns, '', mark);
    }
    await client.query(`COMMENT ON TABLE ${name} IS ${pg.escapeLiteral(JSON.stringify(mark))}`);
    return mark;
  });
}
