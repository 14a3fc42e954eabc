import { runProgress } from '../../lib/client/run-progress.js';
import { append, bigint, table } from '../../lib/model/index.js';
import { beforeCall } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { openWarehouse, pipelineOf } from '../support/warehouse.js';

const things = pipelineOf(table('things', { input: { id: bigint() }, write: append() }));
const ids = (count) => [...Array(count).keys()];

test("a run's records tell how many rows are read, and how many loaded", async () => {
  const warehouse = await openWarehouse(things);
  const seen = [];
  for (const step of ['record', 'load', 'stage'])
    beforeCall(warehouse.home, step, async () => seen.push(await runProgress(warehouse.services)));
  await warehouse.load({ 'things/1.csv': csv('id', ...ids(1200)) });
  expect([...seen, await runProgress(warehouse.services)]).toEqual([
    'p: read 0 of 1 file, with 0 rows',
    'p: loaded 0 of 1,200 rows',
    'p: loaded 1,200 of 1,200 rows',
    undefined,
  ]);
});

test('a local load tells how far its reading and its statements have got', async () => {
  const messages = [];
  const warehouse = await openWarehouse(things, { log: ({ message }) => messages.push(message) });
  const { engine } = warehouse.home;
  const execute = engine.execute.bind(engine);
  engine.execute = (sql, database) => (engine.meter(0.456), execute(sql, database));
  // Mixed line ends have it split in JavaScript.
  await warehouse.load({ 'things/1.csv': `id\r\n${ids(60_000).join('\n')}\n` });
  expect(messages).toEqual(
    expect.arrayContaining([
      'p.things: reading 1.csv: went through 50,000 rows',
      'p.things: count every row: about 27,000 of 60,000 rows',
    ]),
  );
});
