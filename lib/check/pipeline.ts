import {
  append,
  bigint,
  compile,
  date,
  decimal,
  feed,
  history,
  integer,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
  timestamp,
  type Plan,
} from '../model/index.js';
import { CHECK_PIPELINE } from '../model/names.js';

const shops = table('shops', {
  input: { shop: bigint(), since: timestamp(), city: text(), tier: text(), op: text().notStored() },
  partitionBy: { bucket: 'shop', count: 4 },
  retention: '1 day',
  write: history({ entity: 'version', key: ['shop'], startsAt: ['since'], deleteWhen: "op = 'D'", partial: true }),
});

const sale = { id: bigint(), shop: bigint(), day: date(), amount: decimal(10, 2) };

const sales = table('sales', { input: sale, partitionBy: { day: 'day' }, write: append() });

// Its name is a reserved word on purpose.
const order = table('order', {
  source: feed({ from: [sales], sql: 'SELECT id, shop, day, amount FROM sales' }),
  input: sale,
  reject: { Negative: 'amount < 0' },
  lookups: { shop: lookup(shops, { on: { shop: 'shop' }, asOf: 'day', take: ['city'] }) },
  partitionBy: { value: 'city' },
  retention: '1 day',
  write: merge({ key: ['id'] }),
});

const cities = table('cities', {
  columns: { city: text(), orders: bigint(), amount: decimal(20, 2) },
  checks: { 'Every city has sold': 'SELECT city FROM cities WHERE amount <= 0' },
  write: query({
    sql: 'SELECT city, count(*) AS orders, sum(amount) AS amount FROM "order" GROUP BY city',
    key: ['city'],
    groupedBy: { city: 'order.city' },
  }),
});

const lines = table('lines', {
  input: { invoice: bigint(), shop: bigint(), day: date() },
  lookups: { shop: lookup(shops, { on: { shop: 'shop' }, take: ['version_id'] }) },
  derive: { age: integer().refreshedDaily().as("date_diff('year', day, current_date)") },
  write: merge({ key: ['invoice'], position: 'place' }),
});

const item = { item: text(), units: bigint() };

const stock = table('stock', {
  input: { ...item, note: text().optional() },
  write: merge({ key: ['item'], snapshot: true }),
});
const counts = table('counts', { input: item, write: history({ entity: 'count', key: ['item'], snapshot: true }) });
const shelves = table('shelves', { input: item, write: append({ snapshot: true }) });

/** Made-up tables that between them take every kind of statement that Sluice writes. */
export const checkPlan = (databasePrefix = ''): Plan =>
  compile(
    [
      pipeline(CHECK_PIPELINE, {
        description: 'Scratch tables of "sluice check".',
        tables: [shops, sales, order, cities, lines, stock, counts, shelves],
      }),
    ],
    { databasePrefix },
  );
