import {
  append,
  bigint,
  date,
  history,
  integer,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
} from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { openTables } from '../support/warehouse.js';

const people = (input = {}, options = {}) =>
  table('people', {
    input: { k: bigint(), at: date(), city: text(), ...input },
    write: history({ entity: 'person', key: ['k'], startsAt: ['at'] }),
    ...options,
  });
const taking = (name, other, take, write = append()) =>
  table(name, { input: { k: bigint() }, lookups: { person: lookup(other, { on: { k: 'k' }, take }) }, write });
const inP = (...tables) => pipeline('p', { tables });
const moves = (...rows) => csv('k,at,city', ...rows);

test('versions that differ only in a retired column stay, through later rows, late ones and an undo', async () => {
  const warehouse = await openTables(people({ tier: text() }));
  const versions = () =>
    warehouse.rows('SELECT person_id, city, tier, month(effective_start_date) FROM p.people ORDER BY 4');
  await warehouse.load({
    'people/a.csv': csv(
      'k,at,city,tier',
      '1,2024-01-01,Rome,bronze',
      '1,2024-03-01,Rome,silver',
      '1,2024-04-01,Rome,gold',
    ),
  });
  const before = await versions();
  await warehouse.deploy(inP(people({}, { retired: ['tier'] })));
  const { runId } = await warehouse.loadOne('people/b.csv', moves('1,2024-06-01,Oslo', '1,2024-02-01,Rome'));
  expect(await versions()).toEqual([...before, [4, 'Oslo', null, 6]]);
  await warehouse.undo(runId);
  expect(await versions()).toEqual(before);
});

test('a fact follows its version into the one that a correction makes it part of, and back on an undo', async () => {
  const dimension = people();
  const warehouse = await openTables(dimension, taking('visits', dimension, ['person_id']));
  const joined = () => warehouse.rows('SELECT person_id, city FROM p.visits LEFT JOIN p.people USING (person_id)');
  await warehouse.load({
    'people/d.csv': moves('1,2024-01-01,Rome', '1,2024-03-01,Oslo'),
    'visits/f.csv': csv('k', 1),
  });
  const { runId } = await warehouse.loadOne('people/fix.csv', moves('1,2024-03-01,Rome'));
  expect(await joined()).toEqual([[1, 'Rome']]);
  await warehouse.undo(runId);
  expect(await joined()).toEqual([[2, 'Oslo']]);
});

test('an undo is refused where facts have looked up its rows, and no entity key is given out twice', async () => {
  const dimension = people();
  const warehouse = await openTables(dimension, taking('visits', dimension, ['person_key']));
  const first = await warehouse.loadOne('people/1.csv', moves('1,2024-01-01,Rome'));
  const fact = await warehouse.loadOne('visits/1.csv', csv('k', 1));
  const second = await warehouse.loadOne('people/2.csv', moves('1,2024-02-01,Rome'));
  expect(await warehouse.undo(first.runId)).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining(fact.runId),
  });
  for (const { runId } of [fact, first, second])
    expect(await warehouse.undo(runId)).toMatchObject({ status: 'COMPLETED' });
  await warehouse.load({ 'people/3.csv': moves('99,2024-02-01,Rome') });
  expect(await warehouse.rows('SELECT k, person_id, person_key FROM p.people')).toEqual([[99, 2, 2]]);
});

test('an undo is refused where facts have looked up a query over its rows', async () => {
  const raw = table('raw', { input: { k: bigint() }, write: append() });
  const keys = table('keys', {
    columns: { k: bigint() },
    write: query({ sql: 'SELECT DISTINCT k FROM raw', key: ['k'], from: [raw] }),
  });
  const warehouse = await openTables(raw, keys, taking('visits', keys, []));
  const source = await warehouse.loadOne('raw/1.csv', csv('k', 7));
  const fact = await warehouse.loadOne('visits/1.csv', csv('k', 7));
  expect(await warehouse.undo(source.runId)).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining(fact.runId),
  });
  expect(await warehouse.rows('SELECT k FROM p.keys')).toEqual([[7]]);
});

test('a held row keeps the value of an input that is renamed', async () => {
  const shops = table('shops', { input: { k: bigint() }, write: merge({ key: ['k'] }) });
  const sales = (input) => table('sales', { ...taking('sales', shops, []).options, input: { k: bigint(), ...input } });
  const warehouse = await openTables(shops, sales({ amt: integer(), hint: text().notStored() }));
  await warehouse.load({ 'sales/a.csv': csv('k,amt,hint', '7,500,a', '7,lots,b') });
  await expect(warehouse.deploy(inP(shops, sales({ amt: integer(), clue: text().notStored() })))).rejects.toThrow(
    'the alias "hint"',
  );
  await warehouse.deploy(
    inP(shops, sales({ amount: integer().storedAs('amt'), clue: text().aliases('hint').notStored() })),
  );
  await warehouse.load({ 'shops/1.csv': csv('k', 7) });
  expect(await warehouse.rows('SELECT amt FROM p.sales')).toEqual([[500]]);
  expect(await warehouse.rejects('sales')).toMatchObject([{ amount: 'lots', clue: 'b' }]);
});
