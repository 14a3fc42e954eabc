import { PutObjectCommand } from '@aws-sdk/client-s3';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { copyLinuxDuckDb, LINUX_BINDINGS } from '../../lib/infra/linux-duckdb.js';
import { SLUICE } from '../support/cli.js';
import { fileWith, folderWith } from '../support/folders.js';
import { buildRelease } from '../support/released.js';
import { SALES_DIMENSIONS, salesCsv } from '../support/sales.js';
import { testUndo } from '../support/undo.js';
import { testUpgrade } from '../support/upgrade.js';
import { deploy } from './support/deployment.js';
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

test('a machine without the Linux build fetches it', () => {
  const bundle = folderWith();
  copyLinuxDuckDb(bundle, null);
  expectLinuxDuckDb(bundle);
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

  testUndo(sluice);

  test('rejected rows are replayed, exported, mended and sent back', async () => {
    expect((await sluice('replay', 'sales.fact_sales')).stdout).toContain('Still open: 2 rejected');
    const mended = (await sluice('rejects', 'sales.fact_sales', '--format', 'csv')).stdout.replace(
      '2024-01-01,0,',
      '2024-01-01,3,',
    );
    expect((await sluice('load', fileWith(mended), '--json')).json.files).toMatchObject([
      { read: 2, inserted: 1, rejected: 1 },
    ]);
  });

  test('a table is rebuilt from the kept files, with its mended rows', async () => {
    const sql = 'SELECT transaction_id, quantity, source_file, source_line FROM sales.fact_sales ORDER BY 1, 2';
    const before = await rows(sql);
    expect(await sluice('rebuild', 'sales.fact_sales', '--yes')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Rebuilt'),
    });
    expect(await rows(sql)).toEqual(before);
  });

  test('export and report read the stack', async () => {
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

  test('the daily rules prune and compact, and leave the rows as they were', async () => {
    const [before, files] = [
      'SELECT * FROM sales.fact_sales ORDER BY 1',
      'SELECT count(*) FROM glue_iceberg.sales."fact_sales$files"',
    ];
    const expected = await rows(before);
    await aws.invoke('prune', {});
    const [{ Targets }] = aws.stack.ofType('AWS::Events::Rule').filter(({ id }) => id.includes('Upkeep'));
    await aws.invoke(Targets[0].Arn, JSON.parse(Targets[0].Input));
    expect(await aws.settle()).toMatchObject([{ status: 'SUCCEEDED' }]);
    expect([await rows(before), await rows(files)]).toEqual([expected, [[1]]]);
  });
});

// Here, since only one stack can stand at a time.
describe('a stack that format 1 deployed', () => {
  let released;
  beforeAll(async () => {
    aws.close();
    released = buildRelease(1);
    aws = await deploy(database.url, released);
  });

  testUpgrade({
    before: (...args) => aws.command(join(released, 'dist/sluice.js'), args),
    upgrade: () => aws.update(),
    after: (...args) => aws.command(SLUICE, args),
  });
});
