import { bigint, decimal, integer, merge, pipeline, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { openWarehouse } from '../support/warehouse.js';

const declared = (input, options = {}) =>
  pipeline('shop', {
    tables: [table('things', { input, reject: { Free: 'price = 0' }, write: merge({ key: ['id'] }), ...options })],
  });
const NARROW = { id: integer(), price: decimal(6, 2) };
const WIDE = { id: bigint(), price: decimal(20, 2), note: text().optional() };

let warehouse;
beforeAll(async () => {
  warehouse = await openWarehouse(declared(NARROW));
  await warehouse.load({ 'things/1.csv': csv('id,price', '1,1.5', '2,2.5', '3,0') });
});

const deploy = (next, event) => warehouse.deploy(next, event);

test('a new column and wider types keep what is stored, and take the next file whole', async () => {
  await deploy(declared(WIDE));
  const { message } = await warehouse.loadOne(
    'things/2.csv',
    csv('id,price,note', '2,2.5,seen', '9007199254740993,123456789.5,big', '4,0,free'),
  );
  expect(message).toBe('Read 3 rows: 1 inserted, 1 updated, 1 rejected.');
  expect(await warehouse.rows('SELECT id, price, note FROM shop.things ORDER BY id')).toEqual([
    [1, '1.50', null],
    [2, '2.50', 'seen'],
    ['9007199254740993', '123456789.50', 'big'],
  ]);
  expect(await warehouse.rejects('things')).toMatchObject([
    { id: 3, note: null },
    { id: 4, note: 'free' },
  ]);
});

test.each([
  [declared({ ...WIDE, id: integer(), extra: text() }), 'id is stored as bigint, and integer could lose data'],
  [declared({ ...WIDE, price: decimal(20, 4) }), 'price is stored as decimal(20,2)'],
  [declared({ id: bigint(), price: decimal(20, 2) }), 'the stored column note is no longer declared'],
  [declared(WIDE, { write: merge({ key: ['note'] }) }), 'its key cannot change from id to note'],
])('a change that could lose data is refused, and nothing is changed (%#)', async (next, message) => {
  await expect(deploy(next)).rejects.toThrow(message);
  expect(Object.keys((await warehouse.objects('SELECT * FROM shop.things'))[0])).not.toContain('extra');
});

test("CloudFormation's rollback to the plan before is let through", async () => {
  await deploy(declared(NARROW), { OldResourceProperties: {} });
  expect(await warehouse.loadOne('things/3.csv', csv('id,price', '5,1'))).toMatchObject({ inserted: 1 });
});

test('a retired column keeps its values', async () => {
  await deploy(declared({ id: bigint(), price: decimal(20, 2) }, { retired: ['note'] }));
  await warehouse.load({ 'things/4.csv': csv('id,price', '2,9') });
  expect(await warehouse.rows('SELECT price, note FROM shop.things WHERE id = 2')).toEqual([['9.00', 'seen']]);
});
