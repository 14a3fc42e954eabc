import { append, bigint, history, integer, lookup, merge, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { completed, openTables } from '../support/warehouse.js';

const shops = table('shops', { input: { shop: bigint() }, write: merge({ key: ['shop'] }) });

test("a history without startsAt dates a version by its file's arrival, so a row that was held stays behind a later one", async () => {
  const names = table('names', {
    input: { k: bigint(), shop: bigint().allowNull(), name: text() },
    lookups: { shop: lookup(shops, { on: { shop: 'shop' } }) },
    write: history({ entity: 'name', key: ['k'] }),
  });
  const warehouse = await openTables(shops, names);
  const file = (row) => csv('k,shop,name', row);
  const { files } = await warehouse.load({
    'names/1.csv': file('1,7,old'),
    'names/2.csv': file('1,,Rome'),
    'names/3.csv': file('1,,Oslo'),
  });
  expect(files).toMatchObject([{ held: 1 }, { inserted: 1 }, { inserted: 1, runId: files[0].runId }]);
  await warehouse.load({ 'shops/1.csv': csv('shop', 7) });
  expect(await warehouse.rows('SELECT name, is_current FROM p.names ORDER BY effective_start_date')).toEqual([
    ['old', false],
    ['Rome', false],
    ['Oslo', true],
  ]);
});

test('a corrected file replaces all lines of its key, and an undo brings them back', async () => {
  const lines = table('lines', {
    input: { invoice: bigint(), product: text(), qty: integer() },
    write: merge({ key: ['invoice', 'product'], position: 'pos' }),
  });
  const warehouse = await openTables(lines);
  const stored = () => warehouse.rows('SELECT product, pos, qty FROM p.lines ORDER BY 1, 2');
  await warehouse.load({ 'lines/inv.csv': csv('invoice,product,qty', '1,A,5', '1,A,3', '1,B,9') });
  const before = await stored();
  const corrected = await warehouse.loadOne('lines/inv.csv', csv('invoice,product,qty', '1,A,3'));
  expect(corrected).toMatchObject({
    ...completed({ read: 1, updated: 1, removed: 1 }),
    message: 'Read 1 row: 1 updated. Removed 1 stored row.',
  });
  expect(await stored()).toEqual([
    ['A', 1, 3],
    ['B', 1, 9],
  ]);
  await warehouse.undo(corrected.runId);
  expect(await stored()).toEqual(before);
});

test('a key with a NUL in it merges', async () => {
  const warehouse = await openTables(table('t', { input: { k: text(), v: integer() }, write: merge({ key: ['k'] }) }));
  await warehouse.load({ 't/a.json': JSON.stringify([{ k: 'a\0b', v: 1 }]) });
  expect(
    await warehouse.loadOne(
      't/b.json',
      JSON.stringify([
        { k: 'a\0b', v: 2 },
        { k: 'z', v: 2 },
      ]),
    ),
  ).toMatchObject(completed({ read: 2, inserted: 1, updated: 1 }));
});

test('a null in a key that may have one is looked up like any value', async () => {
  const key = { sku: text(), size: text().allowNull() };
  const prices = table('prices', { input: { ...key, price: integer() }, write: merge({ key: ['sku', 'size'] }) });
  const sales = table('sales', {
    input: key,
    lookups: { price: lookup(prices, { on: { sku: 'sku', size: 'size' }, take: ['price'] }) },
    write: append(),
  });
  const warehouse = await openTables(prices, sales);
  await warehouse.load({
    'prices/1.csv': csv('sku,size,price', 'MUG,,5'),
    'sales/1.csv': csv('sku,size', 'MUG,', 'NOSUCH,'),
  });
  expect(await warehouse.rows('SELECT sku, price FROM p.sales')).toEqual([['MUG', 5]]);
  expect(await warehouse.reasons('sales')).toEqual([[3, 'held', 'Unknown price']]);
});
