import {
  append,
  bigint,
  decimal,
  integer,
  lookup,
  merge,
  pipeline,
  table,
  text,
  timestamp,
} from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const owners = table('owners', { input: { owner_id: bigint(), owner: text() }, write: merge({ key: ['owner_id'] }) });

describe('merge', () => {
  const things = table('things', {
    input: { id: text(), owner_id: bigint().allowNull().optional(), colour: text() },
    lookups: { owner: lookup(owners, { on: { owner_id: 'owner_id' }, take: { owner_name: 'owner' } }) },
    write: merge({ key: ['id'] }),
  });
  const open = () => openWarehouse(pipeline('shop', { tables: [things, owners] }));
  const colours = (warehouse) => warehouse.rows('SELECT id, colour FROM shop.things ORDER BY id');
  const file = (...rows) => csv('id,colour', ...rows);

  test('the later file wins, then the later line, and a change to or from null is a change', async () => {
    const warehouse = await open();
    const { files } = await warehouse.load({
      'things/1.csv': file('a,red', 'b,red', 'b,'),
      'things/2.csv': file('a,blue', 'c,red'),
    });
    expect(files).toMatchObject([
      completed({ read: 3, inserted: 1, duplicates: 2 }),
      completed({ read: 2, inserted: 2 }),
    ]);
    expect(await warehouse.loadOne('things/3.csv', file('a,blue', 'b,green', 'c,'))).toMatchObject(
      completed({ read: 3, updated: 2, duplicates: 1 }),
    );
    expect(await colours(warehouse)).toEqual([
      ['a', 'blue'],
      ['b', 'green'],
      ['c', null],
    ]);
  });

  test('a snapshot that goes A, B, A ends on A, in three runs or in one', async () => {
    const warehouse = await open();
    for (const colour of ['red', 'blue', 'red']) {
      expect(await warehouse.loadOne('things/daily.csv', file(`a,${colour}`))).toMatchObject({
        status: 'COMPLETED',
        read: 1,
      });
    }
    expect((await warehouse.loadOne('things/daily.csv', file('a,red'))).status).toBe('SKIPPED');
    expect((await warehouse.loadOne('things/old copy.csv', file('a,blue'))).status).toBe('SKIPPED');

    for (const colour of ['green', 'red']) await warehouse.upload({ 'things/daily.csv': file(`a,${colour}`) });
    await warehouse.home.work();
    expect(await colours(warehouse)).toEqual([['a', 'red']]);
  });

  test('a file whose event comes late loses to a later one, even to one that changed nothing', async () => {
    const warehouse = await open();
    await warehouse.load({ 'things/1.csv': file('a,red') });
    await warehouse.upload({ 'things/2.csv': file('a,blue', 'b,blue', 'c,blue') });
    const [late] = warehouse.home.uploads.messages.splice(0);
    await warehouse.load({ 'things/3.csv': file('a,red', 'b,red') });
    warehouse.home.uploads.send(late.body);
    await warehouse.home.work();
    expect(await colours(warehouse)).toEqual([
      ['a', 'red'],
      ['b', 'red'],
      ['c', 'blue'],
    ]);
  });

  test('a later row closes a held one, also in its own run', async () => {
    const warehouse = await open();
    const owned = (...rows) => csv('id,owner_id,colour', ...rows);
    await warehouse.load({ 'things/1.csv': owned('a,7,old', 'b,7,kept'), 'things/2.csv': owned('a,,new') });
    const { released } = await warehouse.load({ 'owners/1.csv': csv('owner_id,owner', '7,Stores') });
    expect(released).toMatchObject([{ rows: 1, inserted: 1, duplicates: 0 }]);
    expect(await warehouse.rows('SELECT id, colour, owner_name FROM shop.things ORDER BY id')).toEqual([
      ['a', 'new', null],
      ['b', 'kept', 'Stores'],
    ]);
  });

  test('a run can release a held row, replace another and hold a third', async () => {
    const warehouse = await open();
    const owned = (...rows) => csv('id,owner_id,colour', ...rows);
    await warehouse.load({ 'things/1.csv': owned('a,7,old', 'b,7,kept', 'c,8,waiting') });
    const result = await warehouse.load({
      'things/2.csv': owned('a,7,new', 'd,9,early'),
      'owners/1.csv': csv('owner_id,owner', '7,Stores'),
    });
    expect(result.files[0]).toMatchObject(completed({ read: 2, inserted: 1, held: 1 }));
    expect(result.released).toMatchObject([{ rows: 1, inserted: 1 }]);
    expect(await colours(warehouse)).toEqual([
      ['a', 'new'],
      ['b', 'kept'],
    ]);
    expect((await warehouse.rejects('things')).map(({ id }) => id)).toEqual(['c', 'd']);
  });

  test("users' text stays text, in values, keys and file names", async () => {
    const warehouse = await open();
    const name = `_o'brien + 100% "ünï" 日本*.csv`;
    const id = "x'); DROP TABLE shop.things; --";
    await warehouse.load({ [`things/${name}`]: file(`${id},"<b>a,""b""\n\\</b>"`) });
    expect(await warehouse.rows('SELECT id, colour, source_file FROM shop.things')).toEqual([
      [id, '<b>a,"b"\n\\</b>', name],
    ]);
  });
});

test('with an order column, the greatest value wins whichever file has it', async () => {
  const states = table('states', {
    input: { id: bigint(), seen: timestamp(), state: text() },
    write: merge({ key: ['id'], latest: 'seen' }),
  });
  const warehouse = await openWarehouse(pipeline('shop', { tables: [states] }));
  const file = (...rows) => csv('id,seen,state', ...rows);
  await warehouse.load({
    'states/1.csv': file(
      '1,2024-01-02 00:00:00.000002,new',
      '1,2024-01-01,old',
      '2,,undated',
      '3,2024-01-01,first',
      '4,2024-01-01,dated',
    ),
  });
  const second = file('1,2024-01-02 00:00:00.000001,older', '2,2024-01-01,dated', '3,2024-01-01,second', '4,,undated');
  expect(await warehouse.loadOne('states/2.csv', second)).toMatchObject(
    completed({ read: 4, updated: 2, duplicates: 2 }),
  );
  expect((await warehouse.rows('SELECT state FROM shop.states ORDER BY id')).flat()).toEqual([
    'new',
    'dated',
    'second',
    'dated',
  ]);
});

describe('append', () => {
  const visits = table('visits', {
    input: { page: text(), hits: integer(), price: decimal(6, 2), order: integer().optional() },
    repair: {
      'Negative hits': { column: 'hits', when: 'hits < 0', to: '0' },
      'Too few hits': { column: 'hits', when: 'hits < 1 OR hits IS NULL', to: '1' },
    },
    reject: { 'No price': 'price IS NULL', "Page 'x' -- banned": "page = 'x' -- a comment" },
    derive: {
      page: text().as('upper(page)'),
      label: text().as("page || '!'"),
      share: integer().as('100 / (hits + 1 - coalesce("order", 0))'),
    },
    write: append(),
  });
  const open = () => openWarehouse(pipeline('site', { tables: [visits] }));
  const file = (...rows) => csv('page,hits,price', ...rows);

  test('identical lines both load, and a repeat of the content never does', async () => {
    const warehouse = await open();
    const twice = file('a,1,1', 'a,1,1');
    const { files } = await warehouse.load({ 'visits/1.csv': twice, 'visits/copy.csv': twice });
    expect(files).toMatchObject([completed({ read: 2, inserted: 2 }), { status: 'SKIPPED' }]);
    await warehouse.load({ 'visits/1.csv': file('b,1,1') });
    expect((await warehouse.loadOne('visits/1.csv', twice)).status).toBe('SKIPPED');
    expect(await warehouse.rows('SELECT count(*) FROM site.visits')).toEqual([[3]]);
  });

  test('the first repair that fits wins, each is counted, and derived columns build on each other', async () => {
    const warehouse = await open();
    const { runId } = await warehouse.loadOne('visits/1.csv', file('a,-5,1', 'b,0,1', 'c,,1', 'd,3,1', 'x,-1,1'));
    expect(await warehouse.rows('SELECT label, hits, share FROM site.visits ORDER BY page')).toEqual([
      ['A!', 0, 100],
      ['B!', 1, 50],
      ['C!', 1, 50],
      ['D!', 3, 25],
    ]);
    expect((await warehouse.ledger.quality.rules(runId)).map(({ effect, rule, rows }) => [effect, rule, rows])).toEqual(
      [
        ['rejected', "Page 'x' -- banned", 1],
        ['repaired', 'Negative hits', 2],
        ['repaired', 'Too few hits', 2],
      ],
    );
    expect(await warehouse.rejects('visits')).toMatchObject([{ page: 'x', hits: -1 }]);
  });

  test('an unreadable value or row is rejected, keeps its text, and trips no rule about nulls', async () => {
    const warehouse = await open();
    const result = await warehouse.loadOne('visits/1.csv', file('a,1,1', 'b,many,free', 'x,1,99999', 'c,1', 'd,1.5,'));
    expect(result).toMatchObject(completed({ read: 5, inserted: 1, rejected: 4 }));
    expect(await warehouse.rejects('visits')).toMatchObject([
      { line: 3, reasons: ['Invalid hits', 'Invalid price'], hits: 'many', price: 'free' },
      { line: 4, reasons: ['Invalid price', "Page 'x' -- banned"], price: '99999' },
      { line: 5, reasons: ['Unreadable row'] },
      { line: 6, reasons: ['Invalid hits', 'No price'], hits: '1.5' },
    ]);
    expect(await warehouse.rows('SELECT row_unreadable FROM site.visits_quarantine WHERE source_line = 5')).toEqual([
      ['{"*":"c,1"}'],
    ]);
  });

  test('a file that makes a statement fail is found among the others, and leaves nothing behind', async () => {
    const warehouse = await open();
    const ordered = (...rows) => csv('page,hits,price,order', ...rows);
    const { files } = await warehouse.load({
      'visits/1.csv': ordered('a,1,1,0'),
      'visits/2.csv': ordered('b,1,1,2', 'x,1,1,0'),
      'visits/3.csv': ordered('c,1,1,0', 'x,2,1,0'),
    });
    expect(files).toMatchObject([
      completed({ read: 1, inserted: 1 }),
      { status: 'FAILED', message: expect.stringMatching(/^2.csv: .*Division by zero/) },
      completed({ read: 2, inserted: 1, rejected: 1 }),
    ]);
    expect(await warehouse.ledger.audit.errors(files[1].runId)).toMatchObject([
      { type: 'TRANSFORMATION_ERROR', file: '2.csv' },
    ]);
    expect(await warehouse.rows('SELECT page FROM site.visits ORDER BY 1')).toEqual([['A'], ['C']]);
    expect(await warehouse.rejects('visits')).toMatchObject([{ file: '3.csv' }]);
  });
});

test('keys that only touch the range seen so far are still merged, and so are those of a released row', async () => {
  const counters = table('counters', {
    input: { id: bigint(), owner_id: bigint().allowNull() },
    lookups: { owner: lookup(owners, { on: { owner_id: 'owner_id' } }) },
    write: merge({ key: ['id'] }),
  });
  const warehouse = await openWarehouse(pipeline('shop', { tables: [counters, owners] }));
  const file = (...rows) => csv('id,owner_id', ...rows);
  await warehouse.load({ 'counters/1.csv': file('9,', '10,'), 'counters/2.csv': file('10,', '11,', '100,7') });
  await warehouse.load({ 'owners/1.csv': csv('owner_id,owner', '7,Stores') });
  expect((await warehouse.load({ 'counters/3.csv': file('100,', '101,') })).files).toMatchObject([
    completed({ read: 2, inserted: 1, updated: 1 }),
  ]);
  expect((await warehouse.rows('SELECT id FROM shop.counters ORDER BY id')).flat()).toEqual([9, 10, 11, 100, 101]);
});
