import { GetQueryExecutionCommand, StartQueryExecutionCommand } from '@aws-sdk/client-athena';
import { sha256 } from '../../lib/ledger/ids.js';
import { readStoredPlan, writeStoredPlan } from '../../lib/runtime/stored-plan.js';
import { append, bigint, history, integer, merge, table, text } from '../../lib/model/index.js';
import { awsError, beforeCall, failStatements, inject } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { openWarehouse, pipelineOf } from '../support/warehouse.js';

const NARROW = { id: bigint(), size: integer() };
const WIDE = { id: bigint(), size: bigint(), note: text().optional() };
const WRITES = { append: append(), merge: merge({ key: ['id'] }), history: history({ entity: 'thing', key: ['id'] }) };
const things = (input, write = WRITES.merge) => table('things', { input, reject: { Small: 'size < 1' }, write });
const other = table('other', { input: { id: bigint() }, write: append() });
const FILE = csv('id,size,note', '1,5,new', '2,0,bad');
const BY_CLOUDFORMATION = { OldResourceProperties: {} };

let warehouse;
const open = async (...tables) => (warehouse = await openWarehouse(pipelineOf(...tables)));
const deploy = (input, event, write) => warehouse.deploy(pipelineOf(things(input, write)), event);
const stageTables = async () =>
  (await warehouse.rows("SELECT DISTINCT table_name FROM information_schema.columns WHERE table_name LIKE '%stage'"))
    .length;
afterEach(() => (jest.restoreAllMocks(), warehouse.close()));

/** Deploys while a statement that `matches` is still running on Athena, as it is for some polls more. Gives how many were left when the next began. */
function deployDuring(matches, action) {
  const { engine } = warehouse.home;
  const execute = engine.execute.bind(engine);
  const seen = { polls: undefined, leftAtNext: undefined };
  let isDeployed = false;
  engine.execute = (sql, database) => {
    if (isDeployed) seen.leftAtNext ??= seen.polls;
    if (matches(sql)) seen.polls ??= 40;
    return execute(sql, database);
  };
  const { invoke } = warehouse.home;
  let isDeploying = false;
  warehouse.home.invoke = async (name, event) => {
    if (name === 'load' && seen.polls !== undefined && !isDeployed) {
      isDeploying = true;
      await action();
      [isDeploying, isDeployed] = [false, true];
    }
    return invoke(name, event);
  };
  inject(warehouse.services.clients.athena, GetQueryExecutionCommand, (_, real) =>
    !isDeploying && seen.polls > 0 && seen.polls-- ? { QueryExecution: { Status: { State: 'RUNNING' } } } : real(),
  );
  return seen;
}

describe('a migration', () => {
  beforeEach(() => open(things(NARROW)));

  test('that fails part way names its statement, and is rolled back, then and after a later refusal', async () => {
    const mock = failStatements(
      warehouse,
      (sql) => /things__journal` CHANGE/.test(sql),
      'Insufficient Lake Formation permission(s)',
    );
    await expect(deploy(WIDE, BY_CLOUDFORMATION)).rejects.toThrow(
      /Could not run ALTER TABLE `p`.`things__journal` CHANGE COLUMN.*IAMAllowedPrincipals/,
    );
    await deploy(NARROW, BY_CLOUDFORMATION);
    mock.restore();
    jest.spyOn(Date, 'now').mockImplementation(() => new Date().getTime() + 86_400_000);
    await expect(deploy({ id: bigint(), size: text() }, BY_CLOUDFORMATION)).rejects.toThrow('could lose data');
    await deploy(NARROW, BY_CLOUDFORMATION);
    expect(await warehouse.loadOne('things/a.csv', FILE)).toMatchObject({ inserted: 1, rejected: 1 });
  });

  test('over format 1 first leaves the mark by which that knows a rollback', async () => {
    const old = { ...(await readStoredPlan(warehouse.services)), formatVersion: 1 };
    await writeStoredPlan(warehouse.services, old);
    failStatements(warehouse, (sql) => sql.includes('CHANGE COLUMN'), 'Access Denied');
    await expect(deploy(WIDE, BY_CLOUDFORMATION)).rejects.toThrow('Access Denied');
    expect(await readStoredPlan(warehouse.services)).toMatchObject({
      formatVersion: 1,
      replaced: { digest: sha256(old.pipelines) },
    });
  });

  test('outlasts throttling, and a statement that fails after its effect', async () => {
    const { engine } = warehouse.home;
    const execute = engine.execute.bind(engine);
    let failures = 2;
    engine.execute = async (sql, database) => {
      const result = await execute(sql, database);
      if (sql.includes('ADD COLUMNS') && failures-- > 0) throw new Error('ThrottlingException: Rate exceeded');
      return result;
    };
    const mock = inject(warehouse.services.clients.athena, StartQueryExecutionCommand, (_, real, count) =>
      count === 1 ? Promise.reject(awsError('TooManyRequestsException')) : real(),
    );
    await deploy(WIDE);
    await warehouse.load({ 'things/a.csv': FILE });
    await warehouse.rebuild('things');
    const ddl = mock
      .commandCalls(StartQueryExecutionCommand)
      .map(({ args }) => args[0].input)
      .filter(({ QueryString }) => /^(CREATE|ALTER|DROP)|information_schema/.test(QueryString));
    expect(new Set(ddl.map(({ QueryExecutionContext }) => QueryExecutionContext?.Database))).toEqual(new Set(['p']));
    expect(await warehouse.rows('SELECT id, note FROM p.things')).toEqual([[1, 'new']]);
  });

  test('leaves the stage table that the running functions read, until the deploy after it', async () => {
    const old = warehouse.services.plan;
    await deploy(WIDE);
    const current = warehouse.services.plan;
    warehouse.services.plan = old;
    expect(await warehouse.loadOne('things/a.csv', FILE)).toMatchObject({ inserted: 1 });
    warehouse.services.plan = current;
    expect(await stageTables()).toBe(2);
    await deploy(WIDE);
    expect(await stageTables()).toBe(1);
  });

  test('hands on the values of rows that the old functions file under a renamed input', async () => {
    const old = warehouse.services.plan;
    const renamed = table('things', {
      input: { id: bigint(), amount: integer().aliases('size').storedAs('size') },
      write: WRITES.merge,
    });
    await warehouse.deploy(pipelineOf(renamed));
    const current = warehouse.services.plan;
    warehouse.services.plan = old;
    await warehouse.load({ 'things/a.csv': csv('id,size', '2,-7') });
    warehouse.services.plan = current;
    await warehouse.perform({ kind: 'retry', table: 'things', rows: 'all' });
    expect(await warehouse.rows('SELECT id, size FROM p.things')).toEqual([[2, -7]]);
  });

  test('is never taken for a rollback to declarations that the tables do not fit', async () => {
    const rekeyed = merge({ key: ['size'] });
    const forRebuild = { ...BY_CLOUDFORMATION, ResourceProperties: { Rebuild: ['p.things'] } };
    for (const write of [rekeyed, rekeyed, WRITES.merge, rekeyed]) {
      await deploy(NARROW, forRebuild, write);
      expect((await warehouse.ledger.locks.read('p')).unfit).toEqual(write === rekeyed ? ['things'] : []);
    }
    await warehouse.rebuild('things');
    await expect(deploy(NARROW, BY_CLOUDFORMATION)).rejects.toThrow('its key cannot change');
  });
});

test.each(['stage', 'load', 'record'])('a run survives a deploy just before %s', async (step) => {
  await open(things(NARROW));
  beforeCall(warehouse.home, step, () => deploy(WIDE));
  expect(await warehouse.loadOne('things/a.csv', FILE)).toMatchObject({
    status: 'COMPLETED',
    inserted: 1,
    rejected: 1,
  });
  expect(await warehouse.rows('SELECT id, note FROM p.things')).toEqual([[1, step === 'record' ? null : 'new']]);
});

test.each(Object.keys(WRITES))(
  'and one in the middle of a write to a table of the mode %s, which it lets end first',
  async (mode) => {
    await open(things(NARROW, WRITES[mode]));
    await warehouse.load({ 'things/a.csv': csv('id,size', '1,1', '3,3') });
    const seen = deployDuring(
      (sql) => /^\w+ INTO "p"."things" /.test(sql),
      () => deploy(WIDE, {}, WRITES[mode]),
    );
    expect(await warehouse.loadOne('things/b.csv', FILE)).toMatchObject({ status: 'COMPLETED', read: 2, rejected: 1 });
    expect(seen.leftAtNext).toBe(0);
    expect(await warehouse.rows('SELECT size, note FROM p.things ORDER BY size')).toEqual([
      ...(mode === 'merge' ? [] : [[1, null]]),
      [3, null],
      [5, 'new'],
    ]);
    expect(await warehouse.rejects('things')).toMatchObject([{ note: 'bad' }]);
  },
);

test('a table that is removed in the middle of its load fails its file, and comes back without its rows', async () => {
  await open(things(NARROW), other);
  deployDuring(
    (sql) => sql.startsWith('INSERT INTO "p"."things" '),
    () => warehouse.deploy(pipelineOf(other)),
  );
  expect(await warehouse.loadOne('things/a.csv', FILE)).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining('no table'),
  });
  await deploy(NARROW);
  await warehouse.load({ 'things/b.csv': csv('id,size', '9,9') });
  expect([await warehouse.rows('SELECT id FROM p.things'), await warehouse.rejects('things')]).toEqual([[[9]], []]);
});
