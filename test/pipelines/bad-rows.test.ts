import { append, bigint, date, integer, lookup, merge, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { openTables } from '../support/warehouse.js';

const shops = table('shops', { input: { shop: bigint() }, write: merge({ key: ['shop'] }) });
const lookups = { shop: lookup(shops, { on: { shop: 'shop' } }) };

test('a cell that reads like an error of AWS fails only its own file, which is told the line', async () => {
  const codes = table('codes', {
    input: { id: bigint(), code: text() },
    derive: { n: integer().as('CAST(code AS integer)') },
    write: append(),
  });
  const warehouse = await openTables(codes);
  const cell = 'Access Denied SlowDown _MORE_RUNS_NEEDED';
  const { files } = await warehouse.load({
    'codes/good.csv': csv('id,code', '1,200'),
    'codes/bad.csv': csv('id,code', '2,201', `3,${cell}`),
  });
  expect(files).toMatchObject([
    { status: 'COMPLETED', inserted: 1 },
    { status: 'FAILED', message: expect.stringContaining(`bad.csv: line 3: Cannot compute n from code = "${cell}".`) },
  ]);
  expect(await warehouse.ledger.audit.tables(files[1].runId)).toMatchObject([
    { error: { type: 'TRANSFORMATION_ERROR' }, statements: 6 },
  ]);
});

test('a held row that fails an expression is rejected by file and line, and the others load', async () => {
  const sales = table('sales', {
    input: { id: bigint(), shop: bigint(), total: integer(), qty: integer() },
    lookups,
    derive: { unit: integer().as('total / qty') },
    write: append(),
  });
  const warehouse = await openTables(shops, sales);
  const file = (...rows) => csv('id,shop,total,qty', ...rows);
  await warehouse.load({ 'sales/bad.csv': file('1,7,10,0'), 'sales/good.csv': file('2,8,10,2', '3,9,10,5') });
  const result = await warehouse.load({ 'shops/1.csv': csv('shop', 7, 8, 9) });
  expect(result).toMatchObject({ status: 'COMPLETED', released: [{ rows: 2, inserted: 2, rejected: 1 }] });
  expect(await warehouse.rows('SELECT id, unit FROM p.sales ORDER BY 1')).toEqual([
    [2, 5],
    [3, 2],
  ]);
  expect(await warehouse.rejects('sales')).toMatchObject([
    { file: 'bad.csv', line: 2, status: 'rejected', reasons: ['Cannot compute unit'] },
  ]);
});

test('held rows are released, and taken back, over more partitions than one statement may write', async () => {
  const days = table('days', {
    input: { day: date(), shop: bigint() },
    lookups,
    partitionBy: { month: 'day' },
    write: append(),
  });
  const warehouse = await openTables(shops, days);
  const months = (year) =>
    csv(
      'day,shop',
      ...Array.from({ length: 60 }, (_, month) => `${new Date(Date.UTC(year, month)).toISOString().slice(0, 10)},7`),
    );
  await warehouse.load({ 'days/a.csv': months(2015), 'days/b.csv': months(2020) });
  const { files, released } = await warehouse.load({ 'shops/1.csv': csv('shop', 7) });
  expect(released).toMatchObject([{ rows: 120 }]);
  expect(await warehouse.rows('SELECT count(*), count(DISTINCT day) FROM p.days')).toEqual([[120, 120]]);
  await warehouse.undo(files[0].runId);
  expect([await warehouse.rows('SELECT count(*) FROM p.days'), (await warehouse.rejects('days')).length]).toEqual([
    [[0]],
    120,
  ]);
});

test('a stored row that cannot be refreshed is reported, while the file loads and the other rows are refreshed', async () => {
  const debts = table('debts', {
    input: { id: bigint(), due: date(), amount: integer() },
    derive: { per_day: bigint().as("amount / date_diff('day', current_date, due)").refreshedDaily() },
    write: merge({ key: ['id'] }),
  });
  const warehouse = await openTables(debts);
  const file = (...rows) => csv('id,due,amount', ...rows);
  await warehouse.load({ 'debts/a.csv': file('1,2026-01-10,90', '2,2026-01-11,100') }, { now: '2026-01-01' });
  expect(await warehouse.load({ 'debts/b.csv': file('3,2026-01-20,100') }, { now: '2026-01-10' })).toMatchObject({
    status: 'PARTIAL',
    files: [{ status: 'COMPLETED', inserted: 1 }],
    errors: [{ table: 'p.debts', message: expect.stringMatching(/per_day in 1 row, .* a.csv line 2/) }],
  });
  expect((await warehouse.rows('SELECT per_day FROM p.debts ORDER BY id')).flat()).toEqual([10, 100, 10]);
});
