import { bigint, date, lookup, merge, table, text, timestamp } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { completed, openTables } from '../support/warehouse.js';

const dayOf = (index) => new Date(Date.UTC(2023, 5, 1 + index)).toISOString().slice(0, 10);
const lines = (count, lineOf) => Array.from({ length: count }, (_, index) => lineOf(index));

test('held rows are released into 300 partitions, once each', async () => {
  const shops = table('shops', { input: { shop: bigint() }, write: merge({ key: ['shop'] }) });
  const sales = table('sales', {
    input: { id: bigint(), day: date(), shop: bigint() },
    lookups: { shop: lookup(shops, { on: { shop: 'shop' } }) },
    partitionBy: { day: 'day' },
    write: merge({ key: ['id'] }),
  });
  const warehouse = await openTables(shops, sales);
  await warehouse.load({ 'sales/a.csv': csv('id,day,shop', ...lines(300, (id) => `${id},${dayOf(id)},1`)) });
  expect((await warehouse.load({ 'shops/a.csv': csv('shop', 1) })).released).toMatchObject([{ inserted: 300 }]);
  expect(await warehouse.rows('SELECT count(*), count(DISTINCT day) FROM p.sales')).toEqual([[300, 300]]);
});

test.each([
  [{ value: 'k' }, text(), 120, (index) => `it's ${index}`, `IN ('it''s 0', 'it''s 119', 'it''s 120')`],
  [{ bucket: 'k', count: 8 }, bigint(), 20, (index) => index * 1000, 'IN (0, 19000, 20000)'],
  [
    { month: 'k' },
    timestamp(),
    3,
    (index) => `${dayOf(index)} 23:59:59.999999`,
    "BETWEEN TIMESTAMP '2023-06-01 00:00:00.000000' AND TIMESTAMP '2023-06-04 23:59:59.999999'",
  ],
])('a key partitioned by %j is looked for only where it can be', async (partitionBy, k, count, keyOf, condition) => {
  const warehouse = await openTables(
    table('t', { input: { k, v: bigint() }, partitionBy, write: merge({ key: ['k'] }) }),
  );
  await warehouse.load({ 't/a.csv': csv('k,v', ...lines(count, (index) => `${keyOf(index)},1`)) });
  const execute = jest.spyOn(warehouse.home.engine, 'execute');
  const file = csv('k,v', ...[0, count - 1, count].map((index) => `${keyOf(index)},2`));
  expect(await warehouse.loadOne('t/b.csv', file)).toMatchObject(completed({ read: 3, inserted: 1, updated: 2 }));
  expect(execute.mock.calls.find(([sql]) => /^MERGE INTO \S+"t" /.test(sql))[0]).toContain(`stored."k" ${condition}`);
  expect(await warehouse.rows('SELECT count(*), sum(v) FROM p.t')).toEqual([[count + 1, count + 4]]);
});
