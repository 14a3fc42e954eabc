import { decimal, bigint, date, merge } from '../../lib/model/index.js';
import { layers, rawCsv, shopsCsv } from '../support/layers.js';
import { openTables, pipelineOf } from '../support/warehouse.js';

let warehouse;
beforeAll(async () => (warehouse = await openTables(...layers())));
const daily = () => warehouse.rows('SELECT day, total FROM p.daily ORDER BY 1');

test('one file goes through every layer in one run, and each row is accounted for in each', async () => {
  const rows = [
    '1,1,2024-01-01,$5,a b',
    '2,1,2024-01-02,200,b',
    '3,2,2024-01-01,1,',
    '4,1,2024-01-01,lots,',
    '-1,1,2024-01-01,9,',
  ];
  expect(await warehouse.load({ 'shops/1.csv': shopsCsv('1,Rome'), 'raw/1.csv': rawCsv(...rows) })).toMatchObject({
    status: 'COMPLETED',
    fed: [
      { table: 'p.orders', read: 5, inserted: 2, held: 1, rejected: 1, ignored: 1 },
      { table: 'p.tags', read: 3, inserted: 2, duplicates: 1 },
    ],
    warned: [{ table: 'p.orders', rule: 'Large', rows: 1 }],
  });
  expect(await warehouse.rows('SELECT tag, id, source_file, source_line FROM p.tags ORDER BY 1')).toEqual([
    ['a', '1', '1.csv', 2],
    ['b', '2', '1.csv', 3],
  ]);
  expect(await warehouse.reasons('orders')).toEqual([
    [4, 'held', 'Unknown shop'],
    [5, 'rejected', 'Invalid amount'],
  ]);
});

test('a mended row that moves the sum of its day over the limit loads, and fails the check', async () => {
  const list = (await warehouse.list('orders')).replace('lots', '2000');
  expect(await warehouse.load({ 'orders/fix.csv': list })).toMatchObject({
    status: 'PARTIAL',
    errors: [{ table: 'p.daily', message: 'The check "No huge day" gives 1 row, such as: day = 2024-01-01.' }],
  });
  expect(await daily()).toEqual([
    ['2024-01-01', '2005.00'],
    ['2024-01-02', '200.00'],
  ]);
});

test('a rebuild changes a type and a key, and keeps the mend and the held row', async () => {
  const orders = {
    input: { id: bigint(), shop: bigint(), day: date(), amount: decimal(8, 1) },
    write: merge({ key: ['shop', 'id'] }),
  };
  await warehouse.rebuild('orders', { as: pipelineOf(...layers({ orders })) });
  expect(await daily()).toEqual([
    ['2024-01-01', '2005.0'],
    ['2024-01-02', '200.0'],
  ]);
  expect(await warehouse.reasons('orders')).toEqual([[4, 'held', 'Unknown shop']]);
});
