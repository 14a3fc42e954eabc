import { holdings } from '../../lib/pipelines/holdings/index.js';
import { csv } from '../support/folders.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const BUCKETS = ['a120', 'a30_to_59', 'a60_to_89', 'a90_to_119', 'charge_off', 'fraud'].flatMap((name) => [
  `${name}_amount`,
  `${name}_count`,
]);
const MEASURES = [...BUCKETS, 'income_amount', 'number_of_accounts', 'purchases_amount', 'purchases_count'];
const VALID = {
  ...{ date_value: '2023-01-01', institution_id: 1, corporation_id: 2, product_id: 3 },
  ...Object.fromEntries(
    MEASURES.map((name, index) => [name, name.endsWith('amount') ? `${100 + 50 * index}.0000` : index]),
  ),
};
const file = (...changes) =>
  csv(Object.keys(VALID), ...changes.map((change) => Object.values({ ...VALID, ...change })));

let warehouse;
beforeAll(async () => {
  warehouse = await openWarehouse(holdings);
  await warehouse.load({
    'dim_date/a.csv': csv('date_key', 20230101),
    'dim_institution/a.csv': csv('institution_id,institution_name', '1,Harbour Bank'),
    'dim_corporation/a.csv': csv('corporation_id', 2),
    'dim_product/a.csv': csv('product_id,product_description', '3,Gold Card'),
  });
});

const load = (name, content) => warehouse.loadOne(`fact_executive_summary/${name}`, content);
const factsOf = (name) =>
  warehouse.objects(`SELECT * FROM holdings.fact_executive_summary WHERE source_file = '${name}' ORDER BY source_line`);

test('a valid row loads unchanged, income is never null or negative, other nulls stay, and twins both load', async () => {
  const nulls = Object.fromEntries(MEASURES.filter((name) => name !== 'income_amount').map((name) => [name, null]));
  const result = await load('a.csv', file({}, { income_amount: null }, { income_amount: -100 }, nulls, {}));
  expect(result).toMatchObject(completed({ read: 5, inserted: 5 }));
  const { date_value: _, ...stored } = { ...VALID, date_key: 20230101, income_amount: '700.0000' };
  const facts = await factsOf('a.csv');
  expect(facts).toMatchObject([
    stored,
    { income_amount: '0.0000' },
    { income_amount: '0.0000' },
    { ...stored, ...nulls },
    stored,
  ]);
  expect(Object.keys(facts[0]).slice(0, 20)).toEqual([
    'date_key',
    'institution_id',
    'corporation_id',
    'product_id',
    ...MEASURES,
  ]);
});

test('a header alone leaves the fact unchanged', async () => {
  expect(await load('empty.csv', file())).toMatchObject(completed({}));
  expect(await factsOf('empty.csv')).toEqual([]);
});

test('a row that misses a dimension is held until it arrives, and the others load', async () => {
  const early = file(
    {},
    { institution_id: 99 },
    { date_value: '2023-01-02', corporation_id: 9, product_id: 9 },
    { product_id: null },
  );
  expect(await load('early.csv', early)).toMatchObject(completed({ read: 4, inserted: 1, held: 2, rejected: 1 }));
  expect(await warehouse.reasons('fact_executive_summary')).toEqual([
    [3, 'held', 'Unknown institution'],
    [4, 'held', 'Unknown date', 'Unknown corporation', 'Unknown product'],
    [5, 'rejected', 'Missing product_id'],
  ]);
  await warehouse.load({ 'dim_institution/b.csv': csv('institution_id', 99) });
  expect(await factsOf('early.csv')).toMatchObject([{ institution_id: 1 }, { institution_id: 99 }]);
});

test.each([
  ['no income column', file({}).replace('income_amount', 'other'), 'income_amount'],
  [
    'an income that is no number',
    file({}, { income_amount: 'not_a_number' }),
    'line 3, column income_amount: "not_a_number"',
  ],
])('%s fails the file', async (_, content, message) => {
  expect(await load('bad.csv', content)).toMatchObject({ status: 'FAILED', message: expect.stringContaining(message) });
  expect(await factsOf('bad.csv')).toEqual([]);
});

test('1,000 rows all load', async () => {
  expect(
    await load('many.csv', file(...Array.from({ length: 1000 }, (_, index) => ({ fraud_count: index })))),
  ).toMatchObject(completed({ read: 1000, inserted: 1000 }));
});
