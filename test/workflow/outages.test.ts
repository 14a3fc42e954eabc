import { StartQueryExecutionCommand } from '@aws-sdk/client-athena';
import { GetObjectCommand } from '@aws-sdk/client-s3';
import { setTimeout as sleep } from 'node:timers/promises';
import { ailments } from '../../lib/client/health.js';
import { append, bigint, table } from '../../lib/model/index.js';
import { handlerFor } from '../../lib/runtime/handler.js';
import { stateMachineDefinition } from '../../lib/workflow/definition.js';
import { awsError, failStatements, inject } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { openWarehouse, pipelineOf } from '../support/warehouse.js';

const declared = pipelineOf(table('ids', { input: { id: bigint() }, write: append() }));
const FILES = Object.fromEntries([1, 2, 3, 4].map((id) => [`ids/${id}.csv`, csv('id', id)]));
const SCHEDULE = { 'detail-type': 'Scheduled Event' };
const SCAN_LIMIT = ['Bytes scanned limit was exceeded', { State: 'CANCELLED' }];
const isWrite = (sql) => sql.startsWith('INSERT');

let warehouse, log;
beforeEach(async () => (warehouse = await openWarehouse(declared, { log: (log = jest.fn()) })));
afterEach(() => (jest.restoreAllMocks(), warehouse.close()));

const ids = async () => (await warehouse.rows('SELECT id FROM p.ids ORDER BY 1')).flat();
const queued = async () => (await warehouse.ledger.queue.oldest('p', 10)).length;
const writesOf = (mock) =>
  mock.commandCalls(StartQueryExecutionCommand).filter(({ args }) => isWrite(args[0].input.QueryString)).length;
const later = (minutes) => jest.spyOn(Date, 'now').mockImplementation(() => new Date().getTime() + minutes * 60_000);
const runs = () => warehouse.ledger.audit.runs(9);

test('the scan limit is met once, whatever comes after, and a deploy lets all files load', async () => {
  const mock = failStatements(warehouse, isWrite, ...SCAN_LIMIT);
  await expect(warehouse.load(FILES)).rejects.toThrow(
    /p.ids: could not add the valid rows: Bytes scanned.*scanLimit.*stay queued/,
  );
  await warehouse.upload({ 'ids/5.csv': csv('id', 5) });
  later(120);
  await warehouse.home.work();
  expect([writesOf(mock), await queued()]).toEqual([1, 5]);
  expect(await runs()).toMatchObject([{ status: 'STARTED', message: expect.stringContaining('sluice resume p') }]);
  expect(await ailments(warehouse.services)).toMatchObject([{ kind: 'is paused' }]);

  mock.restore();
  await warehouse.deploy(declared);
  await warehouse.home.work();
  expect([await ids(), await runs()]).toMatchObject([
    [1, 2, 3, 4, 5],
    [{ status: 'COMPLETED' }, { status: 'COMPLETED', files: 4 }],
  ]);
});

test.each([
  ['INTERNAL_ERROR_QUERY_ENGINE: try again', { ErrorCategory: 1, ErrorType: 100 }],
  ['HIVE_CANNOT_OPEN_SPLIT: Please reduce your request rate. Error Code: SlowDown', undefined],
  ['HIVE_METASTORE_ERROR: Rate exceeded', { ErrorCategory: 2, ErrorType: 1401 }],
])('an outage fails no file, and they load by themselves after it: %s', async (...failure) => {
  const mock = failStatements(warehouse, isWrite, ...failure);
  await expect(warehouse.load(FILES)).rejects.toThrow(failure[0]);
  expect([writesOf(mock), await queued()]).toEqual([5, 4]);
  mock.restore();
  later(2);
  await warehouse.home.work();
  expect([await ids(), await runs()]).toMatchObject([[1, 2, 3, 4], [{ status: 'COMPLETED', files: 4 }]]);
});

test('a batch that exhausts Athena is halved, a single file then waits, and can be given up', async () => {
  failStatements(warehouse, isWrite, 'Query exhausted resources at this scale factor', {
    ErrorCategory: 1,
    ErrorType: 0,
  });
  await expect(warehouse.load(FILES)).rejects.toThrow('lacks the resources');
  expect([(await runs()).map(({ files }) => files), await queued()]).toEqual([[1, 0, 0], 4]);
  const [{ runId }] = await runs();
  await warehouse.ledger.locks.endPause('p', true);
  await expect(warehouse.home.work()).rejects.toThrow('stay queued');
  expect(await warehouse.ledger.audit.errors(runId)).toMatchObject([
    { type: 'WRITE_ERROR', description: expect.stringMatching(/given up.*exhausted/) },
  ]);
  expect(await queued()).toBe(3);
});

test('an undo whose look at later runs is cancelled is refused, and not asked again', async () => {
  const { runId } = await warehouse.loadOne('ids/1.csv', csv('id', 1));
  const mock = failStatements(warehouse, (sql) => sql.includes('AS dependents'), ...SCAN_LIMIT);
  expect(await warehouse.undo(runId)).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining('Bytes scanned'),
  });
  expect([mock.commandCalls(StartQueryExecutionCommand).length, await ids()]).toEqual([1, [1]]);
});

test('a queue that has stood for an hour is told to the alarm, and one that is only long is not', async () => {
  const told = () => log.mock.calls.filter(([entry]) => entry.StuckQueues).length;
  failStatements(warehouse, isWrite, ...SCAN_LIMIT);
  await warehouse.upload(FILES);
  await warehouse.home.work();
  later(59);
  await warehouse.home.invoke('sweep', SCHEDULE);
  expect(told()).toBe(0);
  later(61);
  await warehouse.home.invoke('sweep', SCHEDULE);
  expect(told()).toBe(1);
});

test.each(['the quota of functions', 'an outage of S3'])(
  'a file that cannot be read for %s stays queued',
  async (cause) => {
    const { home, services } = warehouse;
    const { invoke } = home;
    await warehouse.upload({ 'ids/1.csv': csv('id', 1) });
    let isDown = true;
    if (cause.includes('S3'))
      inject(services.clients.s3, GetObjectCommand, (_, real) =>
        isDown ? Promise.reject(awsError('SlowDown')) : real(),
      );
    else
      home.invoke = (name, event) =>
        isDown && name === 'stage' && !event.crash
          ? Promise.reject(awsError('Lambda.TooManyRequestsException'))
          : invoke(name, event);
    expect(await home.drain()).toMatchObject([{ error: 'Paused' }]);
    isDown = false;
    await home.work();
    expect([await ids(), await runs()]).toMatchObject([[1], [{ status: 'COMPLETED' }]]);
  },
);

test('a throttled call is retried, on average, for longer than two functions can take', () => {
  const [, { MaxAttempts, IntervalSeconds, BackoffRate, MaxDelaySeconds }] = stateMachineDefinition({}).States.Load
    .Retry;
  const waits = Array.from(
    { length: MaxAttempts },
    (_, turn) => Math.min(IntervalSeconds * BackoffRate ** turn, MaxDelaySeconds) / 2,
  );
  expect(waits.reduce((sum, wait) => sum + wait)).toBeGreaterThan(2 * 900);
});

test('a handler near its time limit does not answer while its work goes on', async () => {
  const handler = handlerFor(() => sleep(50, 'done'));
  expect(await handler({}, { services: warehouse.services, getRemainingTimeInMillis: () => 10 })).toBe('done');
});
