import { bigint, classify, date, merge, pipeline, table, text, withinDays } from '../../lib/model/index.js';
import { queueUpkeep } from '../../lib/workflow/upkeep.js';
import { awaitRuns } from '../../lib/client/warehouse.js';
import { failStatements } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { openWarehouse } from '../support/warehouse.js';

const busy = table('busy', { input: { id: bigint(), turn: bigint() }, write: merge({ key: ['id'] }) });
const quiet = table('quiet', { input: { id: bigint() }, write: merge({ key: ['id'] }) });
const aging = table('aging', {
  input: { id: bigint(), seen: date().storedAs('seen_on') },
  derive: {
    age: text()
      .refreshedDaily()
      .as(classify({ new: withinDays('seen', 1) }, 'old')),
  },
  write: merge({ key: ['id'] }),
});

let warehouse;
beforeAll(async () => {
  warehouse = await openWarehouse(pipeline('shop', { tables: [busy, quiet, aging] }));
  const clock = { now: '2026-01-01' };
  await warehouse.load({ 'quiet/a.csv': csv('id', 1), 'aging/a.csv': csv('id,seen', '1,2026-01-01') }, clock);
  for (const turn of [1, 2, 3, 4, 5])
    await warehouse.load({ [`busy/${turn}.csv`]: csv('id,turn', `0,${turn}`, `${turn},0`) }, clock);
});

/** The tables that upkeep worked on, with how it went. */
async function upkeepOn(day) {
  const runs = await awaitRuns(warehouse.home, await queueUpkeep(warehouse.services, `2026-01-${day}T00:10:00.000000`));
  return runs.flatMap(({ tables }) => tables.map(({ table, status, statements }) => [table, status, statements]));
}

test('a failed compaction is reported and stays due, and old snapshots are dropped all the same', async () => {
  const sent = [];
  const mock = failStatements(warehouse, (sql) => sent.push(sql) && sql.startsWith('OPTIMIZE'), 'Query timeout', {
    State: 'CANCELLED',
  });
  await upkeepOn('01');
  mock.restore();
  expect(await warehouse.ledger.audit.runs(1)).toMatchObject([
    { status: 'PARTIAL', message: 'Could not compact busy: Query timeout' },
  ]);
  expect(sent.filter((sql) => sql.startsWith('VACUUM'))).toHaveLength(3);
});

test('only the table with many writes is compacted, again and again while Athena asks', async () => {
  let more = 7;
  const mock = failStatements(
    warehouse,
    (sql) => sql.startsWith('OPTIMIZE') && more-- > 0,
    'ICEBERG_OPTIMIZE_MORE_RUNS_NEEDED',
  );
  expect([await upkeepOn('01'), await upkeepOn('01'), more]).toEqual([[['busy', 'COMPLETED', 9]], [], -3]);
  mock.restore();
  expect(await warehouse.rows('SELECT count(*), sum(turn) FROM shop.busy')).toEqual([[6, 5]]);
});

test('date-dependent columns are refreshed, and old snapshots are dropped once they have aged', async () => {
  expect(await upkeepOn('03')).toEqual([['aging', 'COMPLETED', 2]]);
  expect(await warehouse.rows('SELECT age FROM shop.aging')).toEqual([['old']]);
  expect(await upkeepOn('07')).toContainEqual(['busy', 'COMPLETED', 6]);
  expect((await upkeepOn('08')).map(([table]) => table)).toEqual(['aging']);
});
