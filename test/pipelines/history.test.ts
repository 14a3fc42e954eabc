import { append, bigint, date, history, lookup, pipeline, table, text } from '../../lib/model/index.js';
import { failStatements } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const items = table('items', {
  input: { id: bigint(), day: date(), colour: text(), note: text().optional() },
  write: history({ entity: 'item', key: ['id'], startsAt: ['day'], untracked: ['note'] }),
});
const picks = table('picks', {
  input: { id: bigint() },
  lookups: { item: lookup(items, { on: { id: 'id' }, take: ['item_id', 'colour'] }) },
  write: append(),
});

let warehouse;
let files = 0;
beforeAll(async () => (warehouse = await openWarehouse(pipeline('shop', { tables: [items, picks] }))));

/** Rows are `[id, day of January, colour, note]`. */
const load = (...rows) =>
  warehouse.loadOne(
    `items/${++files}.csv`,
    csv('id,day,colour,note', ...rows.map(([id, day, colour, note]) => [id, `2024-01-0${day}`, colour, note])),
  );
const versions = (id) =>
  warehouse.rows(`SELECT item_id, item_key, colour, day(effective_start_date), if(is_current, year(effective_end_date), day(effective_end_date))
    FROM shop.items WHERE id = ${id} ORDER BY effective_start_date`);

test('several changes in one file are placed by time, numbered in key order, and null is a value', async () => {
  expect(await load([20, 5, 'red'], [10, 3, null], [10, 7, 'red'], [10, 1, 'red'], [10, 4, null])).toMatchObject(
    completed({ read: 5, inserted: 4, duplicates: 1 }),
  );
  expect(await versions(10)).toEqual([
    [1, 1, 'red', 1, 3],
    [2, 1, null, 3, 7],
    [3, 1, 'red', 7, 9999],
  ]);
  expect(await versions(20)).toEqual([[4, 2, 'red', 5, 9999]]);
});

test('a change in untracked columns updates the version, and no change is a duplicate', async () => {
  expect(await load([20, 8, 'red', 'seen'], [10, 7, 'red'])).toMatchObject(
    completed({ read: 2, updated: 1, duplicates: 1 }),
  );
  expect(await versions(20)).toEqual([[4, 2, 'red', 5, 9999]]);
  expect(await warehouse.rows('SELECT day, note FROM shop.items WHERE id = 20')).toEqual([['2024-01-08', 'seen']]);
});

test('late rows split a version or move its start, and nothing is renumbered', async () => {
  expect(await load([20, 6, 'blue'], [20, 2, 'red'], [5, 1, 'red'])).toMatchObject(
    completed({ read: 3, inserted: 2, updated: 1 }),
  );
  expect(await versions(20)).toEqual([
    [4, 2, 'red', 2, 6],
    [6, 2, 'blue', 6, 8],
    [7, 2, 'red', 8, 9999],
  ]);
  expect(await versions(5)).toEqual([[5, 3, 'red', 1, 9999]]);
});

test('of two rows with one time the later wins, and the number of a version that goes is not used again', async () => {
  expect(await load([20, 6, 'green'], [20, 6, 'red'])).toMatchObject(completed({ read: 2, duplicates: 2 }));
  expect(await versions(20)).toEqual([[4, 2, 'red', 2, 9999]]);
  expect(await load([5, 1, 'blue'], [5, 2, 'green'])).toMatchObject(completed({ read: 2, inserted: 1, updated: 1 }));
  expect(await versions(5)).toEqual([
    [5, 3, 'blue', 1, 2],
    [8, 3, 'green', 2, 9999],
  ]);
});

test('a lookup finds the current version only', async () => {
  await warehouse.load({ 'picks/1.csv': csv('id', 5) });
  expect(await warehouse.rows('SELECT item_id, colour FROM shop.picks')).toEqual([[8, 'green']]);
});

test('a run that fails at its last step leaves the history as it was', async () => {
  const everything = () => warehouse.rows('SELECT * FROM shop.items ORDER BY item_id');
  const before = await everything();
  const mock = failStatements(warehouse, (sql) => sql.startsWith('WITH'), 'GENERIC_USER_ERROR');
  expect(await load([20, 1, 'red'], [20, 7, 'blue'], [10, 3, 'pink'], [30, 1, 'red'])).toMatchObject({
    status: 'FAILED',
  });
  mock.restore();
  expect(await everything()).toEqual(before);
});

test('statements that run twice do no more than once', async () => {
  const { engine } = warehouse.home;
  const execute = engine.execute.bind(engine);
  const twice = jest
    .spyOn(engine, 'execute')
    .mockImplementation(async (...statement) => (await execute(...statement)) && execute(...statement));
  expect(await load([5, 3, 'red'], [40, 1, 'red'])).toMatchObject(completed({ read: 2, inserted: 2 }));
  twice.mockRestore();
  expect(await versions(5)).toEqual([
    [5, 3, 'blue', 1, 2],
    [8, 3, 'green', 2, 3],
    [9, 3, 'red', 3, 9999],
  ]);
});
