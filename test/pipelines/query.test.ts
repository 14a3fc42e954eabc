import { bigint, calendar, merge, pipeline, query, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { openWarehouse } from '../support/warehouse.js';

const things = table('things', { input: { id: bigint(), colour: text() }, write: merge({ key: ['id'] }) });
const summary = (sql) =>
  table('colours', {
    columns: { colour: text(), things: bigint() },
    write: query({ sql, key: ['colour'], from: [things] }),
  });
const file = (...rows) => csv('id,colour', ...rows);

test('a query table follows the table that it reads, and rests while that does', async () => {
  const warehouse = await openWarehouse(
    pipeline('shop', {
      tables: [summary('SELECT colour, count(*) AS things FROM things GROUP BY colour -- all'), things],
    }),
  );
  const builtBy = async (place, content) =>
    warehouse.ledger.audit.table((await warehouse.loadOne(place, content)).runId, 'colours');
  await builtBy('things/1.csv', file('1,red', '2,blue', '3,', '4,pink'));
  expect(await builtBy('things/2.csv', file('2,red', '5,green'))).toMatchObject({
    counts: { read: 4, inserted: 1, updated: 1, duplicates: 2 },
  });
  expect(await warehouse.rows('SELECT colour, things FROM shop.colours ORDER BY 1')).toEqual([
    ['green', 1],
    ['pink', 1],
    ['red', 2],
    [null, 1],
  ]);
  expect(await builtBy('things/3.csv', file('2,red'))).toBeUndefined();
  expect((await warehouse.loadOne('colours/1.csv', 'colour,things')).message).toContain('takes no files');
  expect(await warehouse.rejects('colours')).toEqual([]);
});

test('a query that gives a key twice fails, and its table keeps what it had', async () => {
  const warehouse = await openWarehouse(
    pipeline('shop', { tables: [summary('SELECT colour, id AS things FROM things'), things] }),
  );
  await warehouse.load({ 'things/1.csv': file('1,red') });
  expect(await warehouse.load({ 'things/2.csv': file('2,blue', '3,blue') })).toMatchObject({
    status: 'PARTIAL',
    errors: [{ message: expect.stringContaining('two rows for one key') }],
  });
  expect(await warehouse.rows('SELECT colour FROM shop.colours')).toEqual([['red']]);
});

test("a calendar's range, fiscal year and holidays are options", async () => {
  const days = calendar('days', {
    from: '1990-12-31',
    to: '2030-01-01',
    firstFiscalMonth: 1,
    holidays: [{ name: "Year's end", month: 12, day: 31 }],
  });
  const warehouse = await openWarehouse(pipeline('shop', { tables: [days, things] }));
  await warehouse.load({ 'things/1.csv': file() });
  expect(await warehouse.rows('SELECT count(*), count(holiday_name) FROM shop.days')).toEqual([[14_247, 40]]);
  expect(
    await warehouse.rows('SELECT fiscal_year, fiscal_quarter, holiday_name FROM shop.days ORDER BY date_key LIMIT 2'),
  ).toEqual([
    [1990, 4, "Year's end"],
    [1991, 1, null],
  ]);
});

test('a query over a quarantine follows a file of which no row loads', async () => {
  const sql = 'SELECT reason, count(*) AS n FROM things_quarantine, UNNEST(row_reasons) AS r (reason) GROUP BY 1';
  const reasons = table('reasons', { write: query({ sql, key: ['reason'] }) });
  const warehouse = await openWarehouse(pipeline('shop', { tables: [reasons, things] }));
  await warehouse.load({ 'things/1.csv': file('1,red', ',blue') });
  await warehouse.load({ 'things/2.csv': file(',pink') });
  expect(await warehouse.rows('SELECT reason, n FROM shop.reasons')).toEqual([['Missing id', 2]]);
});
