import { parse } from 'csv-parse/sync';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { clickstream } from '../../lib/pipelines/clickstream/index.js';
import { describeRows } from '../support/cases.js';
import { runCli } from '../support/cli.js';
import { csv, folderWith } from '../support/folders.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const NOW = '2026-02-01 08:00:00.000001';
let warehouse;
beforeAll(async () => (warehouse = await openWarehouse(clickstream)));

const event = () => ({
  user_id: 1,
  action: 'VIEW',
  product_id: 1,
  product_name: 'Lamp',
  price: 9.5,
  timestamp: '2026-01-28T10:30:45.123456',
  session_id: 's',
});

describeRows(
  () => warehouse,
  'clickstream.events',
  event,
  [
    [
      {},
      {
        user_id: 1,
        action: 'VIEW',
        product_id: 1,
        product_name: 'Lamp',
        price: '9.50',
        session_id: 's',
        event_time: '2026-01-28 10:30:45.123456',
        ingestion_time: NOW,
      },
    ],
    [{ timestamp: '2026-01-28 10:30:45' }, { event_time: '2026-01-28 10:30:45.000000' }],
    ...[null, 'INVALID_DATE'].map((timestamp) => [{ timestamp }, { event_time: NOW }]),
    ...['purchase', 'Add_To_Cart', 'REMOVE_FROM_CART'].map((action) => [{ action }, { action: action.toUpperCase() }]),
    ...['click', null].map((action) => [{ action }, { action: 'UNKNOWN' }]),
    ...[null, -0.01].map((price) => [{ price }, { price: '0.00' }]),
    [{ price: 1.005 }, { price: '1.01' }],
    [
      { user_id: 0, product_id: -1 },
      { user_id: null, product_id: null },
    ],
    [
      { product_name: ' ', session_id: null },
      { product_name: 'Unknown Product', session_id: 'unknown' },
    ],
    [{ user_id: 'guest' }, ['Invalid user_id']],
  ],
  { now: NOW },
);

test('a file without sessions loads them as unknown', async () => {
  await warehouse.load({
    'events/short.csv': csv('user_id,action,product_id,product_name,price,timestamp', '1,VIEW,1,Lamp,1,'),
  });
  expect(await warehouse.rows("SELECT session_id FROM clickstream.events WHERE source_file = 'short.csv'")).toEqual([
    ['unknown'],
  ]);
});

test('twenty generated files hold every fault, load 100 rows each, and are stored as repaired', async () => {
  const folder = folderWith();
  await runCli('generate', 'events', folder);
  const names = readdirSync(folder);
  expect([names.length, names[0], names[19]]).toEqual([20, 'events_batch_000.csv', 'events_batch_019.csv']);
  const texts = names.map((name) => readFileSync(join(folder, name), 'utf8'));
  const { files } = await warehouse.load(
    Object.fromEntries(names.map((name, index) => [`events/${name}`, texts[index]])),
    { now: NOW },
  );
  expect(files).toMatchObject(Array(20).fill(completed({ read: 100, inserted: 100 })));

  const rows = texts.flatMap((text) => parse(text, { columns: true }));
  const faults = [
    [2, (row) => row.user_id === ''],
    [1.5, (row) => row.product_id === '-1'],
    [2, (row) => row.price < 0],
    [3, (row) => !/^[A-Z_]+$/.test(row.action)],
    [1, (row) => row.product_name === ''],
    [5, (row) => !/^\d/.test(row.timestamp)],
    [5, (row) => row.timestamp.includes(' ')],
    [10, (row) => row.session_id === ''],
  ];
  for (const [percent, has] of faults) expect(Math.abs(rows.filter(has).length / 20 / percent - 1)).toBeLessThan(0.5);

  expect(
    await warehouse.objects(
      "SELECT * FROM clickstream.events WHERE source_file LIKE 'events%' ORDER BY source_file, source_line",
    ),
  ).toMatchObject(
    rows.map((row) => ({
      user_id: Number(row.user_id) || null,
      action: row.action.toUpperCase() || 'UNKNOWN',
      product_id: row.product_id > 0 ? Number(row.product_id) : null,
      product_name: row.product_name || 'Unknown Product',
      price: row.price < 0 ? '0.00' : row.price,
      event_time: /^\d/.test(row.timestamp) ? `${row.timestamp.replace('T', ' ')}.000000`.slice(0, 26) : NOW,
      session_id: row.session_id || 'unknown',
    })),
  );
});
