import { DynamoDBClient, ScanCommand } from '@aws-sdk/client-dynamodb';
import { GetTablesCommand, GlueClient, UpdateDatabaseCommand } from '@aws-sdk/client-glue';
import {
  CreateBucketCommand,
  ListObjectsV2Command,
  ListObjectVersionsCommand,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { copyLinuxDuckDb, LINUX_BINDINGS } from '../../lib/infra/linux-duckdb.js';
import { SLUICE } from '../support/cli.js';
import { extent } from '../support/extent.js';
import { fileWith, folderWith } from '../support/folders.js';
import { fullRun } from '../support/full-run.js';
import { builtRelease, RELEASED_FORMATS } from '../support/released.js';
import { customersCsv, datesCsv, SALES_DIMENSIONS, salesCsv } from '../support/sales.js';
import { testUndo } from '../support/undo.js';
import { testUpgrade } from '../support/upgrade.js';
import { deploy, MOTO, todaysStack } from './support/deployment.js';
import { newDatabase, psql } from './support/postgres.js';
import { trino } from './support/trino.js';

let aws;
let database;
beforeAll(async () => {
  database = await newDatabase();
  aws = await deploy(database.url);
});

const upload = (place, Body) =>
  aws.s3.send(new PutObjectCommand({ Bucket: 'uploads', Key: `incoming/sales/${place}`, Body }));
const rows = async (sql) => (await trino(sql, 'glue')).data;

const glue = new GlueClient(MOTO);
const tablesIn = async (DatabaseName) => (await glue.send(new GetTablesCommand({ DatabaseName }))).TableList;
const keysIn = async (Bucket) =>
  ((await aws.s3.send(new ListObjectVersionsCommand({ Bucket }))).Versions ?? []).map(({ Key }) => Key);

function expectLinuxDuckDb(bundle) {
  for (const file of ['duckdb.node', 'libduckdb.so']) {
    const header = readFileSync(join(bundle, 'node_modules', LINUX_BINDINGS, file)).subarray(0, 20);
    expect([header.toString('latin1', 1, 4), header.readUInt16LE(18)]).toEqual(['ELF', 0x3e]);
  }
}

test('every bundle is within 250 MB, and the one that reads files has DuckDB for x86-64 Linux', () => {
  for (const lambda of aws.stack.functions) {
    const code = aws.codeOf(lambda);
    const sizes = readdirSync(code, { recursive: true }).map((file) => statSync(join(code, file)).size);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(250 * 2 ** 20);
    expect([lambda.Runtime, ...lambda.Architectures]).toEqual(['nodejs24.x', 'x86_64']);
  }
  expectLinuxDuckDb(aws.codeOf(aws.stack.functions.find(({ name }) => name === 'stage')));
});

fullRun('a machine without the Linux build fetches it', () => {
  const bundle = folderWith();
  copyLinuxDuckDb(bundle, null);
  expectLinuxDuckDb(bundle);
});

fullRun(
  'a first deploy that fails names its statement, and leaves nothing that would keep its bucket from being deleted',
  async () => {
    await aws.s3.send(new PutObjectCommand({ Bucket: 'warehouse', Key: 'results/query.csv', Body: '' }));
    aws.account.revoked = ['migrate glue:CreateTable'];
    await expect(aws.invoke('migrate', { RequestType: 'Create' })).rejects.toThrow(
      /Could not run CREATE.* `sales`.`dim_\w+`.*glue:CreateTable/,
    );
    aws.account.revoked = [];
    expect([await keysIn('warehouse'), await tablesIn('sales')]).toEqual([[], []]);
  },
);

fullRun('so does one that fails after its tables have been made', async () => {
  await aws.invoke('migrate', { RequestType: 'Create' });
  aws.account.stackStatus = 'ROLLBACK_IN_PROGRESS';
  await aws.invoke('migrate', { RequestType: 'Delete', StackId: 'Sluice' });
  expect([await keysIn('warehouse'), await tablesIn('sales')]).toEqual([[], []]);
});

test('deleting the stack deletes no table, even an empty one', async () => {
  await aws.invoke('migrate', { RequestType: 'Create' });
  aws.account.stackStatus = 'DELETE_IN_PROGRESS';
  await aws.invoke('migrate', { RequestType: 'Delete', StackId: 'Sluice' });
  expect(await tablesIn('sales')).toHaveLength(12);
});

test('an S3 event goes in, and rows come out in Trino', async () => {
  const name = 'jan + 100% é.csv';
  await upload(
    `fact_sales/${name}`,
    salesCsv('9007199254740993,1,5,2023-01-01,2,10.25', '2,,5,2023-01-01,1,1', '3,9,5,2023-01-01,1,1'),
  );
  for (const [place, content] of Object.entries(SALES_DIMENSIONS)) await upload(place, content);

  const [execution] = await aws.settle();
  expect(execution).toMatchObject({ status: 'SUCCEEDED' });
  expect(JSON.parse(execution.output)).toMatchObject({ files: 3, read: 7, inserted: 5, rejected: 1, held: 1 });
  expect(
    await rows('SELECT transaction_id, total_sales_amount, customer_segment, source_file FROM sales.fact_sales'),
  ).toEqual([['9007199254740993', '20.5000', 'Retail', name]]);
});

test('a later run updates a row, releases a held one, and fails a bad file alone', async () => {
  await upload('dim_customer/late.csv', 'Customer_ID,Customer_Segment\n9,Online\n');
  await upload('fact_sales/fixed.csv', salesCsv('9007199254740993,1,5,2023-01-01,4,10.25'));
  await upload('fact_sales/bad.csv', salesCsv('4,1,5,2023-01-01,many,1'));
  expect(await aws.settle()).toMatchObject([{ status: 'FAILED', error: 'LoadFailed' }]);
  expect(await rows('SELECT quantity, customer_segment FROM sales.fact_sales ORDER BY 1')).toEqual([
    [1, 'Online'],
    [4, 'Retail'],
  ]);
});

test('the sweep and a second deploy change nothing, and the log is JSON', async () => {
  await aws.invoke('sweep', { 'detail-type': 'Scheduled Event' });
  await aws.invoke('migrate', { RequestType: 'Update' });
  await aws.settle();
  expect(await rows('SELECT count(*) FROM sales.fact_sales')).toEqual([[2]]);
  expect(aws.logOf('record').trim().split('\n').map(JSON.parse)[0]).toMatchObject({ level: 'INFO', inserted: 5 });
});

test('a run is logged with metrics that CloudWatch can read', () => {
  const entry = JSON.parse(aws.logOf('record').split('\n')[0]);
  const [{ Dimensions, Metrics }] = entry._aws.CloudWatchMetrics;
  expect([...Dimensions[0], ...Metrics.map(({ Name }) => Name)].filter((name) => entry[name] === undefined)).toEqual(
    [],
  );
  expect(entry).toMatchObject({ RowsRead: 7, RowsLoaded: 5, RowsHeld: 1 });
  expect(entry.BytesScanned).toBeGreaterThan(0);
});

describe('with --stack', () => {
  const sluice = (...args) => aws.command(SLUICE, args);

  testUndo(sluice, fullRun);

  fullRun('rejected rows are replayed, exported, mended and sent back', async () => {
    expect((await sluice('replay', 'sales.fact_sales')).stdout).toContain('Still open: 2 rejected');
    const mended = (await sluice('rejects', 'sales.fact_sales', '--format', 'csv')).stdout.replace(
      '2024-01-01,0,',
      '2024-01-01,3,',
    );
    expect((await sluice('load', fileWith(mended), '--json')).json.files).toMatchObject([
      { read: 2, inserted: 1, rejected: 1 },
    ]);
  });

  fullRun('a table is rebuilt from the kept files, with its mended rows', async () => {
    const sql = 'SELECT transaction_id, quantity, source_file, source_line FROM sales.fact_sales ORDER BY 1, 2';
    const before = await rows(sql);
    expect(await sluice('rebuild', 'sales.fact_sales', '--yes')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Rebuilt'),
    });
    expect(await rows(sql)).toEqual(before);
  });

  fullRun('plan and the dry runs read the stack, and leave its tables as they were', async () => {
    const everything = async () => [
      await rows('SELECT * FROM sales.fact_sales ORDER BY transaction_id, line_position'),
      (await tablesIn('sales')).map(({ Name }) => Name).sort(),
      (await aws.s3.send(new ListObjectsV2Command({ Bucket: 'warehouse', Prefix: 'stage/' }))).Contents,
      (await keysIn('warehouse')).filter((key) => key.startsWith('kept/')),
    ];
    const stagedVersions = async () => (await keysIn('warehouse')).filter((key) => key.startsWith('stage/'));
    const before = await everything();
    const stagedBefore = await stagedVersions();
    expect((await sluice('plan')).stdout).toContain('Nothing would change');
    const file = fileWith(salesCsv('201,1,5,2023-01-01,1,1', '202,,5,2023-01-01,1,1', '203,404,5,2023-01-01,1,1'));
    expect((await sluice('load', file, '--to', 'sales.fact_sales', '--dry-run', '--json')).json).toMatchObject({
      files: [{ status: 'COMPLETED', read: 3, rejected: 1, held: 1 }],
      reasons: expect.arrayContaining([expect.objectContaining({ rule: 'Missing CustomerID', rows: 1 })]),
    });
    expect(await stagedVersions()).toEqual(stagedBefore);
    // Its runs stage files as any run does, which leaves old versions for the bucket's lifecycle rule.
    expect((await sluice('rebuild', 'sales.fact_sales', '--dry-run')).stdout).toMatch(
      /sales.fact_sales +0 +0 +0[^]*Nothing was changed/,
    );
    expect(await everything()).toEqual(before);
  });

  fullRun('export and report read the stack', async () => {
    const out = folderWith();
    await sluice('export', 'sales.dim_customer', '--out', join(out, 'customers.csv'));
    await sluice('report', '--out', join(out, 'report.html'));
    expect(readFileSync(join(out, 'customers.csv'), 'utf8')).toContain('\n72,Online,');
    expect(readFileSync(join(out, 'report.html'), 'utf8')).toMatch(/Missing CustomerID[^]*\d MB/);
  });

  test('events reach PostgreSQL by way of the secret, which is never logged', async () => {
    expect((await sluice('load', 'sample-data/clickstream')).code).toBe(0);
    expect(await psql(database.url, 'SELECT count(*), sum(price) FROM events')).toEqual(
      (await rows('SELECT count(*), sum(price) FROM clickstream.events')).map((row) => row.map(String)),
    );
    expect(aws.logOf('publish')).not.toContain(new URL(database.url).password);
  });

  test('a bucket of their own is loaded where it lies: what it has already, and then what comes', async () => {
    const put = (Key, row) => aws.s3.send(new PutObjectCommand({ Bucket: 'lake', Key, Body: customersCsv(row) }));
    await aws.s3.send(new CreateBucketCommand({ Bucket: 'lake' }));
    for (const [key, row] of Object.entries({
      'customers/2024/2.csv': '80,A',
      'customers/2024/10.csv': '80,B',
      'customers/notes.txt': '81,C',
      'other/1.csv': '82,D',
    }))
      await put(`exports/${key}`, row);
    expect((await sluice('load', 's3://lake/', '--json')).json.files).toMatchObject([
      { file: '2024/2.csv', message: 'Read 1 row: 1 duplicate.' },
      { file: '2024/10.csv', inserted: 1 },
    ]);
    expect(await sluice('load', 's3://lake/exports/other/')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no source'),
    });

    await put('exports/customers/new é+.csv', '83,E');
    for (const key of ['new+%C3%A9%2B.csv', 'new é+.csv', '2024/2.csv'])
      await aws.announce('lake', { key: `exports/customers/${key}` });
    expect(JSON.parse((await aws.settle())[0].output)).toMatchObject({ status: 'COMPLETED', files: 2, read: 1 });
    expect(await rows('SELECT customer_segment FROM sales.dim_customer WHERE customer_id >= 80 ORDER BY 1')).toEqual([
      ['B'],
      ['E'],
    ]);
  });

  fullRun('the check says which right is missing, and finds the traps of the account', async () => {
    const govern = (CreateTableDefaultPermissions) =>
      glue.send(
        new UpdateDatabaseCommand({ Name: 'sales', DatabaseInput: { Name: 'sales', CreateTableDefaultPermissions } }),
      );
    await govern([{ Principal: { DataLakePrincipalIdentifier: 'admin' }, Permissions: ['ALL'] }]);
    aws.account.revoked = ['load glue:UpdateTable'];
    const { code, stdout } = await sluice('check');
    aws.account.revoked = [];
    await govern([{ Principal: { DataLakePrincipalIdentifier: 'IAM_ALLOWED_PRINCIPALS' }, Permissions: ['ALL'] }]);
    expect(code).toBe(1);
    expect(stdout).toMatch(/FAILED +Lake Formation.*\n.*sales.*\n.*What to do.*\nFAILED +lake tells EventBridge/);
    expect(stdout).toMatch(
      /FAILED +Files load.*\n.*glue:UpdateTable.*\n +What to do: A right is missing[^]*ok +The scratch tables/,
    );
  });

  fullRun('the check passes, and leaves no trace', async () => {
    aws.account.tellsEventBridge = true;
    const everything = async () => [
      (await new DynamoDBClient(MOTO).send(new ScanCommand({ TableName: 'ledger', Select: 'COUNT' }))).Count,
      await tablesIn('sluice_check'),
      await keysIn('uploads'),
      await keysIn('warehouse'),
    ];
    const before = await everything();
    const { code, stdout } = await sluice('check');
    expect([stdout, code]).toEqual([
      expect.stringMatching(/^warning +Lambda.*\n.*may run 10 at once.*\n(ok .*\n){11}\n.*passed/),
      0,
    ]);
    expect(await everything()).toEqual(before);
  });

  test("the daily pruning of Glue's versions leaves the rows as they were", async () => {
    const before = await rows('SELECT * FROM sales.fact_sales ORDER BY 1');
    await aws.invoke('prune', {});
    expect(await rows('SELECT * FROM sales.fact_sales ORDER BY 1')).toEqual(before);
  });

  fullRun('the daily upkeep compacts, and leaves the rows as they were', async () => {
    // A table is due after five writes, and the rebuild has left it with at least one.
    for (const id of [301, 302, 303, 304]) {
      await upload(`fact_sales/small-${id}.csv`, salesCsv(`${id},1,5,2023-01-01,1,1`));
      await aws.settle();
    }
    const [before, files] = [
      'SELECT * FROM sales.fact_sales ORDER BY 1',
      'SELECT count(*) FROM glue_iceberg.sales."fact_sales$files"',
    ];
    const expected = await rows(before);
    const [{ Targets }] = aws.stack.ofType('AWS::Events::Rule').filter(({ id }) => id.includes('Upkeep'));
    await aws.invoke(Targets[0].Arn, JSON.parse(Targets[0].Input));
    expect(await aws.settle()).toMatchObject([{ status: 'SUCCEEDED' }]);
    expect([await rows(before), await rows(files)]).toEqual([expected, [[1]]]);
  });
});

// Here, since only one stack can stand at a time.
describe.each(extent({ usual: RELEASED_FORMATS.slice(-1), all: RELEASED_FORMATS }))(
  'a stack that format %d deployed',
  (format) => {
    let released, today;
    beforeAll(async () => {
      aws.close();
      released = builtRelease(format);
      today = todaysStack().template;
      aws = await deploy(database.url, released);
      await aws.invoke('migrate', { RequestType: 'Create' });
    });

    test('keeps every bucket, table, database and queue', () => {
      // By type: the properties whose change makes CloudFormation replace it.
      const IDENTIFYING = {
        'AWS::S3::Bucket': ['BucketName', 'BucketNamePrefix', 'BucketNamespace'],
        'AWS::DynamoDB::Table': ['TableName', 'KeySchema', 'AttributeDefinitions', 'LocalSecondaryIndexes'],
        'AWS::Glue::Database': ['CatalogId', 'DatabaseName', 'DatabaseInput.Name'],
        'AWS::SQS::Queue': ['QueueName', 'FifoQueue'],
        'AWS::Athena::WorkGroup': ['Name'],
        'AWS::StepFunctions::StateMachine': ['StateMachineName', 'StateMachineType'],
        'Custom::SluiceTables': ['ServiceToken'],
      };
      const identities = ({ Resources }) =>
        Object.entries(Resources).flatMap(([id, { Type, Properties }]) =>
          (IDENTIFYING[Type] ?? []).map((path) =>
            JSON.stringify([id, Type, path, path.split('.').reduce((value, key) => value[key], Properties)]),
          ),
        );
      const resources = new Set(identities(aws.template).map((identity) => JSON.parse(identity)[0]));
      expect(resources.size).toBe({ 1: 13, 2: 14 }[format]);
      expect(identities(aws.template).filter((identity) => !identities(today).includes(identity))).toEqual([]);
    });

    /** The deploy falls between two steps of a run, which goes on under the state machine that it began with. */
    async function upgrade() {
      await upload('dim_date/during.csv', datesCsv('2030-01-01,7'));
      aws.account.before.load = aws.update;
      expect(await aws.settle()).toMatchObject([{ status: 'SUCCEEDED' }]);
      expect(await rows('SELECT count(*) FROM sales.dim_date WHERE region_id = 7')).toEqual([[1]]);
    }

    testUpgrade({
      before: (...args) => aws.command(join(released, 'dist/sluice.js'), args),
      upgrade,
      after: (...args) => aws.command(SLUICE, args),
      testLater: fullRun,
    });
  },
);
