import { append, bigint, integer, merge, query, table } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { workbookOf } from '../support/intake.js';
import { openTables } from '../support/warehouse.js';

const prices = (write) => table('prices', { input: { id: bigint(), price: integer() }, write });
const priced = (price) => csv('id,price', `1,${price}`);
const stored = async (warehouse) => (await warehouse.rows('SELECT price FROM p.prices ORDER BY 1')).flat();
const statuses = ({ files }) => files.map(({ status }) => status);

test('prices of 10, 8, 10 in dated files end at 10, and loading the whole folder again changes nothing', async () => {
  const warehouse = await openTables(prices(merge({ key: ['id'] })));
  const folder = Object.fromEntries(
    [10, 8, 10, 10].map((price, day) => [`prices/2024-01-0${day + 1}.csv`, priced(price)]),
  );
  expect(statuses(await warehouse.load(folder))).toEqual(['COMPLETED', 'COMPLETED', 'COMPLETED', 'SKIPPED']);
  expect(await stored(warehouse)).toEqual([10]);
  await warehouse.load({ 'prices/2024-01-05.csv': priced(7) });
  expect(statuses(await warehouse.load(folder))).toEqual(Array(4).fill('SKIPPED'));
  expect(await stored(warehouse)).toEqual([7]);
});

test('a skipped file is told what it repeats and how to load it, which then works', async () => {
  const warehouse = await openTables(prices(append()));
  const { runId } = await warehouse.loadOne('prices/a.csv', priced(1));
  expect((await warehouse.loadOne('prices/b.csv', priced(1))).message).toMatch(
    new RegExp(`as a.csv in run ${runId}.*--force.*sluice-force`),
  );
  expect(await warehouse.loadOne('prices/b.csv', priced(1), { 'sluice-force': 'true' })).toMatchObject({ inserted: 1 });
  expect((await warehouse.loadOne('prices/c.csv', priced(1), { 'sluice-force': 'maybe' })).message).toContain(
    'neither true nor false',
  );
});

test('an append table warns of other content under a name that it knows', async () => {
  const warehouse = await openTables(prices(append()));
  expect((await warehouse.loadOne('prices/a.csv', priced(1))).warnings).toEqual([]);
  expect((await warehouse.loadOne('prices/a.csv', `${priced(1)}2,2\n`)).warnings).toEqual([
    expect.stringContaining('snapshot'),
  ]);
});

test('each sheet of a workbook is a content of its own, however it is picked', async () => {
  const warehouse = await openTables(prices(append()));
  const book = await workbookOf({
    Jan: [
      ['id', 'price'],
      [1, 1],
    ],
    Feb: [
      ['id', 'price'],
      [2, 2],
    ],
  });
  const results = [];
  for (const sheet of [undefined, 'Feb', 'Jan', undefined])
    results.push(await warehouse.loadOne('prices/book.xlsx', book, sheet && { 'sluice-sheet': sheet }));
  expect(results).toMatchObject([
    { inserted: 1 },
    { inserted: 1, warnings: [] },
    { status: 'SKIPPED' },
    { status: 'SKIPPED' },
  ]);
});

test('after an undo, a file loads if it would have had that run never come', async () => {
  const warehouse = await openTables(prices(merge({ key: ['id'] })));
  let runId;
  for (const price of [1, 2, 3]) ({ runId } = await warehouse.loadOne('prices/snap.csv', priced(price)));
  await warehouse.undo(runId);
  expect((await warehouse.loadOne('prices/snap.csv', priced(2))).status).toBe('SKIPPED');
  await warehouse.load({ 'prices/snap.csv': priced(1) });
  expect(await stored(warehouse)).toEqual([1]);
});

test('a run is undone, and its file loads again, even if a query table then fails', async () => {
  const source = prices(append());
  const shares = table('shares', {
    columns: { k: integer(), share: bigint() },
    write: query({ sql: 'SELECT 1 AS k, 100 / count(*) AS share FROM prices', key: ['k'], from: [source] }),
  });
  const warehouse = await openTables(source, shares);
  const { runId } = await warehouse.loadOne('prices/a.csv', priced(5));
  expect(await warehouse.undo(runId)).toMatchObject({
    status: 'PARTIAL',
    message: expect.stringContaining('Division by zero'),
  });
  expect(await warehouse.ledger.audit.run(runId)).toMatchObject({ status: 'UNDONE' });
  expect(await warehouse.load({ 'prices/a.csv': priced(5) })).toMatchObject({
    status: 'COMPLETED',
    files: [{ inserted: 1 }],
  });
});
