import { append, bigint, date, history, lookup, merge, pipeline, table, text } from '../../lib/model/index.js';
import { schemasOf } from '../../lib/modes/index.js';
import { csv } from '../support/folders.js';
import { recipes } from '../support/recipes.js';
import { completed, openTables, toEach } from '../support/warehouse.js';

const day = date().fromPath('(\\d{4}-\\d\\d-\\d\\d)');
const rowsOf = (count, value = 'a') => csv('id,name', ...Array.from({ length: count }, (_, id) => `${id},${value}`));
const declared = (write, more = {}) => table('t', { input: { id: bigint(), name: text(), day }, write, ...more });
const WRITES = {
  append: append({ snapshot: true }),
  merge: merge({ key: ['id'], latest: 'day', snapshot: true }),
  history: history({ entity: 'e', key: ['id'], startsAt: ['day'], snapshot: true }),
};

async function rowsKept(warehouse) {
  const names = schemasOf(warehouse.table('t')).filter(({ format }) => format === 'iceberg');
  return (
    await warehouse.rows(`SELECT ${names.map(({ name }) => `(SELECT count(*) FROM p.${name})`).join(' + ')}`)
  )[0][0];
}

describe.each(Object.entries(WRITES))('in %s', (mode, write) => {
  test('a snapshot that changes nothing stores a few lines, be it the newest or late, and its undo is exact', async () => {
    const warehouse = await openTables(declared(write));
    await warehouse.load({ 't/2024-01-01.csv': rowsOf(200) });
    const [before, stored] = [await rowsKept(warehouse), await warehouse.rows('SELECT * FROM p.t ORDER BY id')];
    const { files } = await warehouse.load({ 't/2024-01-03.csv': rowsOf(200), 't/2024-01-02.csv': rowsOf(200) });
    expect(files).toMatchObject(Array(2).fill(completed({ read: 200, duplicates: 200 })));
    expect((await rowsKept(warehouse)) - before).toBeLessThanOrEqual(6);
    expect(await warehouse.rows('SELECT DISTINCT day(day) FROM p.t')).toEqual([
      [{ append: 2, merge: 3, history: 1 }[mode]],
    ]);
    expect((await warehouse.undo(files[0].runId)).message).toContain(
      `Undo these first, in this order: ${files[1].runId}`,
    );
    for (const { runId } of files.toReversed()) await warehouse.undo(runId);
    expect(await warehouse.rows('SELECT * FROM p.t ORDER BY id')).toEqual(stored);
  });

  test('one that was cut off is never written, and a file with only a header is an empty one', async () => {
    const warehouse = await openTables(declared(write));
    await warehouse.load({ 't/2024-01-01.csv': rowsOf(100) });
    const sizes = new Set();
    const { engine } = warehouse.home;
    const execute = engine.execute.bind(engine);
    const standing = `SELECT count(*) FROM p.t${mode === 'history' ? ' WHERE is_current' : ''}`;
    engine.execute = async (...statement) => {
      const result = await execute(...statement);
      sizes.add((await execute(standing)).rows.slice(0, 1)[0][0]);
      return result;
    };
    expect(await warehouse.loadOne('t/2024-01-02.csv', rowsOf(0))).toMatchObject({
      status: 'FAILED',
      message: expect.stringContaining('remove 100 of'),
    });
    expect([...sizes]).toEqual(['100']);
    expect(await warehouse.loadOne('t/2024-01-03.csv', rowsOf(50, 'b'))).toMatchObject({ status: 'COMPLETED' });
    const empty = await warehouse.loadOne('t/2024-01-04.csv', rowsOf(0));
    expect(empty).toMatchObject(completed({ removed: 50 }));
    await warehouse.undo(empty.runId);
    expect(await warehouse.rows(standing)).toEqual([[50]]);
  });
});

test('failAbove sets the share that a snapshot may remove, for a table of any size', async () => {
  const warehouse = await openTables(recipes.stock);
  const file = (count) => csv('sku,quantity', ...Array.from({ length: count }, (_, sku) => `S${sku},1`));
  const { files } = await warehouse.load({ 'stock/a.csv': file(10), 'stock/b.csv': file(8), 'stock/c.csv': file(9) });
  expect(files).toMatchObject([
    { inserted: 10 },
    { status: 'FAILED', message: expect.stringContaining('over 10%') },
    { removed: 1 },
  ]);
});

test('all snapshots of a table are one series, and the path is part of the content', async () => {
  const plain = table('plain', { input: { id: bigint(), name: text() }, write: append({ snapshot: true }) });
  const warehouse = await openTables(plain, declared(append()));
  const { files } = await warehouse.load({
    ...{
      'plain/monday.csv': rowsOf(2),
      'plain/tuesday.csv': rowsOf(1),
      'plain/wednesday.csv': rowsOf(2),
      'plain/thursday.csv': rowsOf(2),
    },
    ...{
      't/2024-01-01.csv': rowsOf(1),
      't/2024-01-02.csv': rowsOf(1),
      't/copy of 2024-01-02.csv': rowsOf(1),
      't/undated.csv': rowsOf(1),
    },
  });
  expect(files.map(({ status }) => status[0]).join('')).toBe('CCCSCCSF');
  expect(files.at(-1).message).toContain('its path has no day');
  expect(await warehouse.rows('SELECT (SELECT count(*) FROM p.plain), (SELECT count(DISTINCT day) FROM p.t)')).toEqual([
    [2, 2],
  ]);
});

test('where the path names the group, a file with only a header empties it', async () => {
  const warehouse = await openTables(declared(append({ snapshot: ['day'] }), { partitionBy: { month: 'day' } }));
  await warehouse.load({
    't/2024-01-01.csv': rowsOf(2),
    't/2024-01-02.csv': rowsOf(3),
    't/again/2024-01-01.csv': rowsOf(0),
  });
  expect(await warehouse.rows('SELECT day, count(*) FROM p.t GROUP BY day')).toEqual([['2024-01-02', 3]]);
});

test('a key that cannot be read gets a warning, and its resent row mends the history', async () => {
  const warehouse = await openTables(declared(WRITES.history));
  const { files } = await warehouse.load({
    't/2024-01-01.csv': rowsOf(2),
    't/2024-01-02.csv': csv('id,name', '0,a', 'one,a'),
    't/2024-01-03.csv': rowsOf(2),
  });
  expect(files[1]).toMatchObject({
    removed: 1,
    warnings: [expect.stringContaining('The key of 1 rejected row could not be read')],
  });
  expect(await warehouse.loadOne('t/fixes.csv', (await warehouse.list('t')).replace(',one,', ',1,'))).toMatchObject({
    status: 'COMPLETED',
    rejected: 0,
  });
  expect(await warehouse.rows('SELECT id, e_id, is_current FROM p.t ORDER BY 1')).toEqual([
    [0, 1, true],
    [1, 2, true],
  ]);
});

test('a stored table can begin to take snapshots, but cannot stop or regroup them', async () => {
  const tables = (snapshot) => [
    table('a', { input: { id: bigint(), name: text(), day }, write: append({ snapshot }) }),
    table('m', { input: { id: bigint(), name: text(), day }, write: merge({ key: ['id'], latest: 'day', snapshot }) }),
    table('h', {
      input: { id: bigint(), name: text(), day },
      write: history({ entity: 'e', key: ['id'], startsAt: ['day'], snapshot }),
    }),
  ];
  const warehouse = await openTables(...tables(false));
  const all = () => Promise.all(['a', 'm', 'h'].map((name) => warehouse.rows(`SELECT * FROM p.${name} ORDER BY id`)));
  await warehouse.load(toEach(['a', 'm', 'h'], { '2024-01-01.csv': rowsOf(3) }));
  const before = await all();
  await warehouse.deploy(pipeline('p', { tables: tables(true) }));
  const { files } = await warehouse.load(toEach(['a', 'm', 'h'], { '2024-01-02.csv': rowsOf(2) }));
  expect(
    await warehouse.rows(
      'SELECT (SELECT count(*) FROM p.a), (SELECT count(*) FROM p.m), (SELECT count_if(is_current) FROM p.h)',
    ),
  ).toEqual([[2, 2, 2]]);
  await warehouse.undo(files[0].runId);
  expect(await all()).toEqual(before);
  for (const snapshot of [false, ['name']])
    await expect(warehouse.deploy(pipeline('p', { tables: tables(snapshot) }))).rejects.toThrow('p.m: its snapshot');
});

test('rows that only wait for a lookup do not make a file look cut off', async () => {
  const names = table('names', { input: { name: text() }, write: merge({ key: ['name'] }) });
  const warehouse = await openTables(
    names,
    declared(WRITES.append, { lookups: { name: lookup(names, { on: { name: 'name' } }) } }),
  );
  await warehouse.load({ 'names/1.csv': csv('name', 'a'), 't/2024-01-01.csv': rowsOf(100) });
  expect(await warehouse.loadOne('t/2024-01-02.csv', rowsOf(100, 'b'))).toMatchObject(
    completed({ read: 100, held: 100, removed: 100 }),
  );
});

test('a row that is released in the run of the next snapshot does not make its key absent from that', async () => {
  const names = table('names', { input: { name: text() }, write: merge({ key: ['name'] }) });
  const rows = table('t', {
    input: { id: bigint(), name: text(), since: date() },
    lookups: { name: lookup(names, { on: { name: 'name' } }) },
    write: history({ entity: 'e', key: ['id'], startsAt: ['since'], snapshot: true }),
  });
  const warehouse = await openTables(names, rows);
  await warehouse.load({ 't/1.csv': csv('id,name,since', '1,a,2024-01-01') });
  await warehouse.load({ 'names/1.csv': csv('name', 'a', 'b'), 't/2.csv': csv('id,name,since', '1,b,2024-01-02') });
  expect(await warehouse.rows('SELECT name, date(effective_start_date) FROM p.t ORDER BY 2')).toEqual([
    ['a', '2024-01-01'],
    ['b', '2024-01-02'],
  ]);
});
