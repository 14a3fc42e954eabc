import { history, integer, table, text, timestamp } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { recipes } from '../support/recipes.js';
import { completed, openTables, toEach } from '../support/warehouse.js';

const spans = (table, columns) =>
  `SELECT ${columns}, day(effective_start_date), CASE WHEN NOT is_current THEN day(effective_end_date) END FROM p.${table} ORDER BY id, effective_start_date`;

test('a DMS full load, then change files out of order, go into a merge and into a history', async () => {
  const warehouse = await openTables(recipes.customers, recipes.customerHistory);
  const load = async (files) => (await warehouse.load(toEach(['customers', 'customer_history'], files))).files;
  const changes = (...rows) =>
    csv('Op,changed_at,id,name', ...rows.map((row) => row.replace(/,(\d),/, ',2024-01-0$1 10:00:00,')));
  await load({
    'LOAD00000001.csv': csv(
      'changed_at,id,name',
      ...['1,Ann', '2,Bob', '3,Cy'].map((row) => `2024-01-01 00:00:00,${row}`),
    ),
    'cdc-3.csv': changes('D,5,1,', 'D,5,4,', 'U,5,3,Cyd', 'I,6,2,Bobby'),
  });
  const [merged, versioned] = await load({
    'cdc-2.csv': changes('U,3,1,Anna', 'I,3,4,Di', 'D,4,2,', 'D,4,3,', 'I,4,5,Eve', 'U,4,6,'),
  });
  expect(merged).toMatchObject(completed({ read: 6, inserted: 1, duplicates: 4, rejected: 1, deleted: 0 }));
  expect(versioned).toMatchObject(completed({ read: 6, inserted: 3, rejected: 1, deleted: 2 }));
  expect(await warehouse.rows('SELECT id, name FROM p.customers ORDER BY id')).toEqual([
    [2, 'Bobby'],
    [3, 'Cyd'],
    [5, 'Eve'],
  ]);
  expect(await warehouse.rows(spans('customer_history', 'id, customer_key, name'))).toEqual([
    [1, 1, 'Ann', 1, 3],
    [1, 1, 'Anna', 3, 5],
    [2, 2, 'Bob', 1, 4],
    [2, 2, 'Bobby', 6, null],
    [3, 3, 'Cy', 1, 4],
    [3, 3, 'Cyd', 5, null],
    [4, 4, 'Di', 3, 5],
    [5, 5, 'Eve', 4, null],
  ]);
});

test('flattened Debezium events go by their position in the log', async () => {
  const warehouse = await openTables(recipes.accounts, recipes.accountHistory);
  const events = (...rows) =>
    rows
      .map(([id, plan, lsn, day]) =>
        JSON.stringify({ id, plan, __lsn: lsn, __ts_ms: Date.UTC(2024, 0, day), __deleted: String(plan === null) }),
      )
      .join('\n');
  const load = async (name, ...rows) =>
    (await warehouse.load(toEach(['accounts', 'account_history'], { [name]: events(...rows) }))).files;
  await load('a.json', [1, 'gold', 10, 1], [1, 'free', 9, 1], [2, 'free', 11, 1], [3, 'free', 12, 1]);
  expect(
    await load('b.json', [2, null, 100, 2], [2, 'gold', 99, 2], [1, null, 8, 1], [3, 'gold', 101, 3]),
  ).toMatchObject([
    completed({ read: 4, updated: 1, duplicates: 2, deleted: 1 }),
    completed({ read: 4, inserted: 1, duplicates: 2, deleted: 1 }),
  ]);
  expect(await warehouse.rows('SELECT id, plan FROM p.accounts ORDER BY id')).toEqual([
    [1, 'gold'],
    [3, 'gold'],
  ]);
  expect(await warehouse.rows(spans('account_history', 'id, plan'))).toEqual([
    [1, 'gold', 1, null],
    [2, 'free', 1, 2],
    [3, 'free', 1, 3],
    [3, 'gold', 3, null],
  ]);
});

test('updates that carry one column each are completed, in whatever order they come', async () => {
  const warehouse = await openTables(recipes.contacts);
  const stored = () => warehouse.rows('SELECT id, seq, phone, label FROM p.contacts ORDER BY id');
  const first = await warehouse.load({
    'contacts/1.csv': csv('id,seq,name,email,phone', '1,1,Ann,a@x,11', '1,2,,,a@x', '1,3,Anna,,'),
    'contacts/2.csv': csv('id,seq,phone', '1,5,55', '2,2,22'),
  });
  expect(first.files).toMatchObject([{ rejected: 1 }, { rejected: 1 }]);
  expect(await warehouse.rejects('contacts')).toMatchObject([
    { reasons: ['Same twice'], email: null, phone: 'a@x' },
    { reasons: ['Missing name'], id: 2 },
  ]);
  expect(await stored()).toEqual([[1, 5, '55', 'Anna <a@x>']]);

  const late = await warehouse.load({ 'contacts/3.csv': csv('id,seq,name,email', '1,4,,b@x', '2,1,Bob,c@x') });
  expect(late).toMatchObject({ released: [{ rows: 1 }], revised: [{ table: 'p.contacts', rows: 1, quarantined: 0 }] });
  expect(await stored()).toEqual([
    [1, 5, '55', 'Anna <b@x>'],
    [2, 2, '22', 'Bob <c@x>'],
  ]);
});

test('a history may go by a derived key and start', async () => {
  const stock = table('stock', {
    input: { code: text().notStored(), days: integer().notStored(), size: integer() },
    derive: {
      id: text().as('upper(code)'),
      since: timestamp().as("date_add('day', days, TIMESTAMP '2023-12-31 00:00:00')"),
    },
    write: history({ entity: 'item', key: ['id'], startsAt: ['since'] }),
  });
  const warehouse = await openTables(stock);
  await warehouse.load({ 'stock/a.csv': csv('code,days,size', 'a,3,2', 'A,1,1') });
  expect(await warehouse.rows(spans('stock', 'id, size'))).toEqual([
    ['A', 1, 1, 3],
    ['A', 2, 3, null],
  ]);
});
