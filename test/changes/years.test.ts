import { awaitRuns } from '../../lib/client/warehouse.js';
import { append, bigint, history, lookup, merge, pipeline, table, text, timestamp } from '../../lib/model/index.js';
import { queueUpkeep } from '../../lib/workflow/upkeep.js';
import { csv } from '../support/folders.js';
import { openTables, openWarehouse } from '../support/warehouse.js';

function statementsOf({ home: { engine } }) {
  const execute = jest.spyOn(engine, 'execute');
  return (start) => execute.mock.calls.map(([sql]) => sql).filter((sql) => sql.startsWith(start));
}

async function setWrites({ ledger: { tableStates } }, [pipeline, name], writes) {
  const state = (await tableStates.read(pipeline))(name);
  await tableStates.save(pipeline, { ...state, writes }, state);
}

const upkeep = async (warehouse, now) =>
  (await awaitRuns(warehouse.home, await queueUpkeep(warehouse.services, now)))[0]?.run;

test('the 500th write starts upkeep, which keeps snapshots for as long as so many take, under reserved names too', async () => {
  const warehouse = await openWarehouse(
    pipeline('user', { tables: [table('order', { input: { id: bigint() }, write: append() })] }),
  );
  const sent = statementsOf(warehouse);
  await warehouse.load({ 'order/1.csv': csv('id', 1) });
  await setWrites(warehouse, ['user', 'order'], 498);
  await warehouse.load({ 'order/2.csv': csv('id', 2) });
  expect(sent('VACUUM')).toEqual([]);
  await warehouse.load({ 'order/3.csv': csv('id', 3) });
  expect(await warehouse.ledger.audit.runs(1)).toMatchObject([
    { status: 'COMPLETED', message: expect.stringContaining('Compacted') },
  ]);
  expect(sent('VACUUM')).toEqual(['VACUUM `user`.`order`', 'VACUUM `user`.order_quarantine']);

  await setWrites(warehouse, ['user', 'order'], 100);
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => new Date().getTime() + 7_200_000);
  await upkeep(warehouse);
  clock.mockRestore();
  const hours = sent('ALTER TABLE `user`.`order` SET').map((sql) => Math.round(/'(\d+)'/.exec(sql)[1] / 3600));
  expect(hours).toEqual([1, 10]);
});

test.each([
  ['has no microseconds', '00:00:00.001', true, 3, 0],
  ['has some, and a trial shows that they are kept', '00:00:00.000001', true, 3, 1],
  ['has some, and that would cut them off', '00:00:00.000001', false, 2, 1],
])('the journal of a history that %s', async (_, time, keeps, compacted, trials) => {
  const warehouse = await openTables(
    table('t', {
      input: { id: bigint(), at: timestamp() },
      write: history({ entity: 'x', key: ['id'], startsAt: ['at'] }),
    }),
  );
  const { engine } = warehouse.home;
  const execute = engine.execute.bind(engine);
  engine.execute = (sql, database) =>
    execute(
      !keeps && sql.startsWith('OPTIMIZE p.t__trial')
        ? `UPDATE p.t__trial SET "at" = date_trunc('millisecond', "at")`
        : sql,
      database,
    );
  const sent = statementsOf(warehouse);
  await warehouse.load({ 't/1.csv': csv('id,at', `1,2024-01-01 ${time}`) });
  await setWrites(warehouse, ['p', 't'], 5);
  expect(await upkeep(warehouse)).toMatchObject({ status: 'COMPLETED' });
  expect([sent('OPTIMIZE').length - trials, sent('OPTIMIZE p.t__trial').length]).toEqual([compacted, trials]);
  expect(await warehouse.rows("SELECT count(*) FROM information_schema.tables WHERE table_name = 't__trial'")).toEqual([
    [0],
  ]);
});

test('a retention deletes closed rows and copies, keeps what is open, mended or deleted, and ends undo', async () => {
  const shops = table('shops', { input: { shop: bigint() }, write: merge({ key: ['shop'] }) });
  const things = table('things', {
    input: { id: bigint(), seq: bigint(), shop: bigint(), op: text() },
    reject: { Odd: "op = 'X'" },
    lookups: { shop: lookup(shops, { on: { shop: 'shop' } }) },
    retention: '30 days',
    write: merge({ key: ['id'], latest: 'seq', deleteWhen: "op = 'D'" }),
  });
  const warehouse = await openTables(shops, things);
  const load = (name, ...rows) => warehouse.loadOne(`things/${name}.csv`, csv('id,seq,shop,op', ...rows));
  const left = async () => [
    (await warehouse.rows('SELECT DISTINCT id FROM p.things_quarantine ORDER BY 1')).flat(),
    (await warehouse.rows('SELECT row_outcome FROM p.things__journal ORDER BY 1')).flat(),
  ];
  await load('a', '1,1,1,U', '2,1,1,U', '3,1,1,X', '4,1,9,U', '5,1,1,U');
  await warehouse.load({ 'shops/a.csv': csv('shop', 1) });
  await load('b', '1,2,1,U', '2,5,1,D', '5,1,1,U');
  await load('c', '5,1,1,U');
  const { runId } = await warehouse.loadOne(
    'things/fix.csv',
    (await warehouse.list('things')).replace(',X', ',U').replace(/.*held.*\n/, ''),
  );
  const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString().replace('Z', '000');
  await upkeep(warehouse, inDays(29));
  expect(await left()).toEqual([
    [1, 2, 3, 4, 5],
    ['deleted', 'unchanged', 'unchanged', 'updated'],
  ]);
  await upkeep(warehouse, inDays(31));
  expect(await left()).toEqual([
    [3, 4],
    ['deleted', 'unchanged'],
  ]);

  expect((await warehouse.undo(runId)).message).toContain('it is past the retention of things');
  expect(await load('late', '2,4,1,U')).toMatchObject({ duplicates: 1 });
  await warehouse.rebuild('things');
  expect(await warehouse.rows('SELECT id, seq FROM p.things ORDER BY 1')).toEqual([
    [1, 2],
    [3, 1],
    [5, 1],
  ]);
});
