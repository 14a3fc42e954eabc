import { GetQueryExecutionCommand, StartQueryExecutionCommand } from '@aws-sdk/client-athena';
import { GetObjectCommand } from '@aws-sdk/client-s3';
import { BatchWriteCommand } from '@aws-sdk/lib-dynamodb';
import { awsError, failStatements, inject } from '../support/faults.js';
import { customersCsv, openSales, salesCsv } from '../support/sales.js';
import { completed } from '../support/warehouse.js';

const FILE = salesCsv('1,1,1,2023-01-01,1,1', '2,2,1,2023-01-01,1,1', '3,1,1,2023-01-01,0,1');
const LOADED = completed({ read: 3, inserted: 2, rejected: 1 });
const writesFacts = (sql) => /^(MERGE|INSERT) INTO "sales"."fact_sales" /.test(sql);

let warehouse;
let clients;
beforeEach(async () => {
  warehouse = await openSales();
  ({ clients } = warehouse.services);
});
afterEach(() => warehouse.close());

const load = () => warehouse.loadOne('fact_sales/jan.csv', FILE);
const factCount = async () => (await warehouse.rows('SELECT count(*) FROM sales.fact_sales'))[0][0];

test('throttled calls are made again', async () => {
  const mock = inject(clients.athena, StartQueryExecutionCommand, (_, real, count) =>
    count % 2 ? Promise.reject(awsError('TooManyRequestsException')) : real(),
  );
  expect(await load()).toMatchObject(LOADED);
  expect(mock.commandCalls(StartQueryExecutionCommand)).toHaveLength(6);
});

test('a commit conflict is sent again under a new token', async () => {
  let conflicts = 2;
  const mock = failStatements(
    warehouse,
    (sql) => writesFacts(sql) && conflicts-- > 0,
    'ICEBERG_COMMIT_ERROR: failed to commit',
  );
  expect(await load()).toMatchObject(LOADED);
  const tries = mock
    .commandCalls(StartQueryExecutionCommand)
    .map(({ args }) => args[0].input)
    .filter(({ QueryString }) => writesFacts(QueryString));
  expect(new Set(tries.map(({ ClientRequestToken }) => ClientRequestToken)).size).toBe(3);
});

test('a query that stays queued is left to Wait states, and started once', async () => {
  const queued = { QueryExecution: { Status: { State: 'QUEUED' } } };
  const mock = inject(clients.athena, GetQueryExecutionCommand, (_, real, count) => (count <= 30 ? queued : real()));
  const invoke = jest.spyOn(warehouse.home, 'invoke');
  expect(await load()).toMatchObject(LOADED);
  expect(mock.commandCalls(StartQueryExecutionCommand)).toHaveLength(3);
  expect(invoke.mock.calls.filter(([name]) => name === 'load').length).toBeGreaterThan(5);
});

test('a query that outlives its function is found again, not run again', async () => {
  const execute = jest.spyOn(warehouse.home.engine, 'execute');
  inject(clients.athena, GetQueryExecutionCommand, (_, real, count) =>
    count === 2 ? Promise.reject(awsError('Sandbox.Timedout')) : real(),
  );
  expect(await load()).toMatchObject(LOADED);
  expect(execute).toHaveBeenCalledTimes(3);
});

test('every statement is harmless a second time, should its token have lapsed', async () => {
  inject(
    clients.athena,
    StartQueryExecutionCommand,
    async (input, real) => (await real({ ...input, ClientRequestToken: undefined })) && real(),
  );
  expect(await load()).toMatchObject(LOADED);
  expect(
    await warehouse.loadOne('fact_sales/feb.csv', salesCsv('1,1,1,2023-01-01,5,1', '2,2,1,2023-01-01,1,1')),
  ).toMatchObject(completed({ read: 2, updated: 1, duplicates: 1 }));
  expect(await factCount()).toBe(2);
});

test('unprocessed items are sent again', async () => {
  inject(
    warehouse.ledger.quality.store.client,
    BatchWriteCommand,
    async (
      {
        RequestItems: {
          ledger: [first, ...rest],
        },
      },
      real,
    ) => {
      await real({ RequestItems: { ledger: [first] } });
      return { UnprocessedItems: { ledger: rest } };
    },
  );
  const { runId } = await warehouse.loadOne(
    'fact_sales/bad.csv',
    salesCsv(...[1, 2, 3, 4].map((id) => `${id},1,1,2023-01-01,0,1`)),
  );
  const [{ fileId }] = await warehouse.ledger.audit.files(runId);
  expect((await warehouse.ledger.quality.rows(fileId)).map(({ line }) => line)).toEqual([2, 3, 4, 5]);
});

test('a denied write fails its table alone, and the file loads once the right is back', async () => {
  const mock = failStatements(warehouse, writesFacts, 'PERMISSION_DENIED: Access Denied', {
    ErrorCategory: 2,
    ErrorType: 1500,
  });
  const result = await warehouse.load({
    'fact_sales/jan.csv': FILE,
    'dim_customer/more.csv': customersCsv('3,Online'),
  });
  expect(result).toMatchObject({ status: 'PARTIAL', files: [{ status: 'FAILED' }, { inserted: 1 }] });
  expect(await warehouse.ledger.audit.errors(result.files[0].runId)).toMatchObject([
    { type: 'WRITE_ERROR', description: expect.stringContaining('Access Denied') },
  ]);
  mock.restore();
  expect(await load()).toMatchObject(LOADED);
  expect(await warehouse.rejects('fact_sales')).toHaveLength(1);
});

test('a file that may not be read fails alone, with that cause', async () => {
  inject(clients.s3, GetObjectCommand, ({ Key }, real) =>
    Key.endsWith('secret.csv') ? Promise.reject(awsError('AccessDenied', 'Access Denied')) : real(),
  );
  const { files } = await warehouse.load({ 'fact_sales/secret.csv': salesCsv(), 'fact_sales/jan.csv': FILE });
  expect(files).toMatchObject([{ status: 'FAILED', message: expect.stringContaining('Access Denied') }, LOADED]);
});
