import { BatchDeleteTableVersionCommand, GetTableVersionsCommand, GlueClient } from '@aws-sdk/client-glue';
import { mockClient } from 'aws-sdk-client-mock';
import fc from 'fast-check';
import { append, bigint, merge, pipeline, table, text } from '../../lib/model/index.js';
import { pruneTableVersions } from '../../lib/workflow/steps/prune.js';
import { beforeCall } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { openWarehouse } from '../support/warehouse.js';

const site = pipeline('site', {
  tables: [
    table('ids', { input: { id: bigint() }, write: append() }),
    table('names', { input: { id: bigint(), name: text() }, write: merge({ key: ['id'] }) }),
  ],
});
const SCHEDULE = { 'detail-type': 'Scheduled Event' };

let warehouse, home, invoke;
beforeEach(async () => {
  warehouse = await openWarehouse(site);
  ({ home } = warehouse);
  ({ invoke } = home);
});
afterEach(() => warehouse.close());

const ids = async () => (await warehouse.rows('SELECT id FROM site.ids ORDER BY 1')).flat();
const deliver = () => home.uploads.deliver((event) => invoke('receive', event));

test('an upload that finds the lock taken, just before its release, is loaded by the same execution', async () => {
  await warehouse.upload({ 'ids/a.csv': csv('id', 1) });
  beforeCall(home, 'release', () => warehouse.upload({ 'ids/b.csv': csv('id', 2) }).then(deliver));
  expect(await home.drain()).toHaveLength(1);
  expect(await ids()).toEqual([1, 2]);
});

test('a start that was lost is made good by the schedule', async () => {
  await warehouse.upload({ 'ids/a.csv': csv('id', 1) });
  await deliver();
  home.stepFunctions.waiting.length = 0;
  await invoke('sweep', SCHEDULE);
  await home.drain();
  expect(await ids()).toEqual([1]);
});

test.each(['stage', 'load', 'record', 'release'])(
  'an execution that is aborted before %s has its run finished by the next, and can write no more',
  async (step) => {
    await warehouse.upload({ 'ids/a.csv': csv('id', 1) });
    let interrupted;
    let execute;
    beforeCall(home, step, async () => {
      const { owner } = await warehouse.ledger.locks.read('site');
      home.stepFunctions.executions.get(owner).status = 'ABORTED';
      await invoke('sweep', {});
      [interrupted] = await warehouse.ledger.audit.runs(1);
      await invoke('sweep', SCHEDULE);
      await home.drain();
      execute = jest.spyOn(home.engine, 'execute');
    });
    await home.drain();
    expect(execute).not.toHaveBeenCalled();
    expect(interrupted.status).toBe(step === 'release' ? 'COMPLETED' : 'FAILED');
    expect(await warehouse.ledger.audit.runs(9)).toMatchObject([{ status: 'COMPLETED', counts: { inserted: 1 } }]);
    expect(await ids()).toEqual([1]);
  },
);

test('a file that kills its function every time fails alone', async () => {
  await warehouse.upload({ 'ids/poison.csv': csv('id', 1), 'ids/good.csv': csv('id', 2) });
  home.invoke = async (name, event) => {
    const isPoison =
      name === 'stage' &&
      !event.crash &&
      (await warehouse.ledger.audit.file(event.runId, event.fileId)).name === 'poison.csv';
    return isPoison
      ? Promise.reject(Object.assign(new Error('Out of memory'), { name: 'Runtime.OutOfMemory' }))
      : invoke(name, event);
  };
  await home.work();
  expect(await warehouse.ledger.audit.runs(9)).toMatchObject([
    { status: 'PARTIAL', message: expect.stringMatching(/^poison.csv: .*Out of memory/) },
  ]);
  expect(await ids()).toEqual([2]);
});

test('events that are repeated and reordered, within and across runs, give the same tables', async () => {
  const deliveries = fc.array(fc.array(fc.nat(5), { minLength: 1, maxLength: 5 }), { minLength: 2, maxLength: 4 });
  for (const [round, batches] of fc.sample(deliveries, { seed: 7, numRuns: 4 }).entries()) {
    for (const turn of [0, 1, 2])
      await warehouse.upload({
        [`ids/${turn}.csv`]: csv('id', round * 3 + turn),
        [`names/${round}-${turn}.csv`]: csv('id,name', `${round},turn ${turn}`),
      });
    const events = home.uploads.messages.splice(0);
    for (const batch of [...batches, [5, 4, 3, 2, 1, 0]]) {
      for (const index of batch) home.uploads.send(events[index].body);
      await home.drain();
    }
  }
  expect(await ids()).toEqual([...Array(12).keys()]);
  expect(await warehouse.rows('SELECT name, count(*) FROM site.names GROUP BY 1')).toEqual([['turn 2', 4]]);
});

test("all but the newest of Glue's versions are pruned, for tables that were written to", async () => {
  await warehouse.load({ 'ids/a.csv': csv('id', 1) });
  const client = new GlueClient();
  const glue = mockClient(client);
  const versions = (count) => ({
    TableVersions: Array.from({ length: count }, (_, version) => ({ VersionId: String(version) })),
  });
  glue
    .on(GetTableVersionsCommand)
    .resolves(versions(3))
    .on(GetTableVersionsCommand, { TableName: 'ids' })
    .resolves(versions(115));
  await pruneTableVersions(warehouse.services, client);
  expect(glue.commandCalls(GetTableVersionsCommand).map(({ args }) => args[0].input.TableName)).toEqual([
    'ids',
    'ids_quarantine',
  ]);
  expect(glue.commandCalls(BatchDeleteTableVersionCommand).map(({ args }) => args[0].input.VersionIds)).toEqual([
    expect.arrayContaining(['104', '5']),
    ['4', '3', '2', '1', '0'],
  ]);
});
