import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cliWithHome, runCli } from '../support/cli.js';
import { fileWith, folderWith } from '../support/folders.js';
import { customersCsv, datesCsv, salesCsv } from '../support/sales.js';

const sluice = cliWithHome();
let first;

beforeAll(async () => {
  const folder = folderWith({
    'sales/dim_customer/customers.csv': customersCsv('1,=1+1', '2,日本\x1b[31m'),
    'sales/dim_date/dates.csv': datesCsv('2023-01-01,100'),
    'sales/fact_sales/jan.csv': salesCsv(
      '9007199254740993,1,5,2023-01-01,2,10',
      '2,,5,2023-01-01,0,-1',
      '3,9,5,2023-01-01,1,1',
    ),
    'sales/fact_sales/.DS_Store': 'junk',
  });
  first = await sluice('load', folder, '--json', '--now', '2026-01-28T11:30:45.5+01:00');
});

describe('load', () => {
  test('--json prints one object with each balance', () => {
    expect([first.code, first.json.status, first.json.files.length]).toEqual([0, 'COMPLETED', 3]);
    expect(first.json.files[2]).toMatchObject({
      ...{ file: 'jan.csv', table: 'sales.fact_sales', status: 'COMPLETED', runId: expect.any(String) },
      ...{ read: 3, inserted: 1, updated: 0, duplicates: 0, rejected: 1, held: 1, message: expect.any(String) },
    });
  });

  test('the sample data loads, and is skipped the second time', async () => {
    const fresh = cliWithHome();
    const statuses = async () =>
      new Set((await fresh('load', 'sample-data', '--json')).json.files.map(({ status }) => status));
    expect([await statuses(), await statuses()]).toEqual([new Set(['COMPLETED']), new Set(['SKIPPED'])]);
  });

  test('a lone file goes to the table that its header fits, with a warning for extra columns', async () => {
    const { stdout, stderr } = await sluice(
      'load',
      fileWith('Region ID,date-value,Note\n7,2024-01-01,x\n', 'days.csv'),
    );
    expect(stdout).toMatch(/days.csv +sales.dim_date +COMPLETED +1 +1/);
    expect(stderr).toContain('warning: days.csv: Ignored the extra column "Note".');
  });

  test('a header that fits no table is answered with the nearest', async () => {
    const { code, stderr } = await sluice(
      'load',
      fileWith('Transaction_ID,Customer_ID,Product_ID,Sales_Date,Unit_Price\n'),
    );
    expect([code, stderr]).toEqual([2, expect.stringContaining('sales.fact_sales also needs quantity')]);
  });

  test('a failed file gives exit code 1 and its message, without a stack trace', async () => {
    const { code, stdout, stderr } = await sluice(
      'load',
      fileWith(salesCsv('1,1,1,2023-01-01,bad,1'), 'feb.csv'),
      '--to',
      'sales.fact_sales',
    );
    expect([code, stderr]).toEqual([1, expect.not.stringContaining('    at ')]);
    expect(stdout).toContain('FAILED feb.csv: line 2, column Quantity: "bad"');
  });
});

describe('query', () => {
  test('JSON keeps every value exact', async () => {
    const sql =
      'SELECT transaction_id, quantity, unit_price, sales_date, load_timestamp, quantity > 1 AS many, NULL AS nothing, 0.5e0 FROM sales.fact_sales;';
    expect((await sluice('query', sql, '--format', 'json')).json).toEqual([
      {
        transaction_id: '9007199254740993',
        quantity: 2,
        unit_price: '10.0000',
        sales_date: '2023-01-01',
        load_timestamp: '2026-01-28 10:30:45.500000',
        many: true,
        nothing: null,
        _col7: 0.5,
      },
    ]);
  });

  test('a table lines up wide letters and disarms control characters', async () => {
    const { stdout } = await sluice(
      'query',
      'SELECT customer_segment AS s, customer_id * 100 AS n FROM sales.dim_customer ORDER BY 2',
    );
    expect(stdout).toBe('s               n\n------------  ---\n=1+1          100\n日本\\x1b[31m  200\n');
  });

  test('CSV keeps text from running as a formula', async () => {
    const { stdout } = await sluice(
      'query',
      `SELECT customer_segment, -1.5 AS n, 'a,"b' AS t FROM sales.dim_customer WHERE customer_id = 1`,
      '--format',
      'csv',
    );
    expect(stdout).toBe(`customer_segment,n,t\n'=1+1,-1.5,"a,""b"\n`);
  });

  test('a result of many pages comes whole, and an empty one is an empty list', async () => {
    const numbers = (limit) =>
      sluice('query', `SELECT n FROM range(5000) AS t (n) WHERE n < ${limit} ORDER BY n`, '--format', 'json');
    expect((await numbers(5000)).json.map(({ n }) => n)).toEqual([...Array(5000).keys()]);
    expect((await numbers(0)).json).toEqual([]);
  });

  test.each([
    'DELETE FROM sales.fact_sales',
    'SELECT 1; DELETE FROM sales.fact_sales',
    'WITH t AS (SELECT 1) DELETE FROM sales.fact_sales',
    'EXPLAIN ANALYZE DELETE FROM sales.fact_sales',
    'EXPLAIN (ANALYZE) DELETE FROM sales.fact_sales',
    "SELECT * FROM read_text('package.json')",
    'SELECT nope FROM sales.fact_sales',
  ])('%s fails and changes nothing', async (sql) => {
    expect(await sluice('query', sql)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^error: /),
    });
    expect((await sluice('query', 'SELECT count(*) AS n FROM sales.fact_sales', '--format', 'json')).json).toEqual([
      { n: 1 },
    ]);
  });
});

test('rejects lists open rows with their reasons and input columns', async () => {
  const common = { file: 'jan.csv', product_id: 5, sales_date: '2023-01-01' };
  expect((await sluice('rejects', 'sales.fact_sales', '--format', 'json')).json).toEqual([
    {
      ...common,
      line: 3,
      status: 'rejected',
      reasons: ['Missing CustomerID', 'Invalid Quantity'],
      transaction_id: 2,
      customer_id: null,
      quantity: 0,
      unit_price: '-1.0000',
    },
    {
      ...common,
      line: 4,
      status: 'held',
      reasons: ['Unknown customer'],
      transaction_id: 3,
      customer_id: 9,
      quantity: 1,
      unit_price: '1.0000',
    },
  ]);
});

test('runs lists the runs, and shows the records of one', async () => {
  const { runId } = first.json.files[0];
  expect((await sluice('runs', '--format', 'json')).json.at(-1)).toMatchObject({
    runId,
    pipeline: 'sales',
    status: 'COMPLETED',
    files: 3,
    read: 6,
  });
  expect((await sluice('runs', runId, '--format', 'json')).json).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ record: 'file', file: 'jan.csv', held: 1 }),
      expect.objectContaining({ record: 'table', procedure: 'load_fact_sales', inserted: 1 }),
      expect.objectContaining({ record: 'rule', rule: 'Unknown customer', rows: 1 }),
    ]),
  );
  expect((await sluice('runs', runId)).stdout).toMatch(/sales.fact_sales +rejected +Invalid Quantity +1/);
  expect((await sluice('runs', runId, '--format', 'csv')).stdout).toMatch(/^record,runId,table,status,read/);
});

test('sql prints the numbered statements, or the DDL', async () => {
  expect((await sluice('sql', 'sales.fact_sales')).stdout.match(/^-- \d/gm)).toHaveLength(4);
  expect((await sluice('sql', 'sales.fact_sales', '--ddl')).stdout).toContain(
    'CREATE TABLE IF NOT EXISTS `sales`.`fact_sales_quarantine`',
  );
});

test.each([
  [['load'], "missing required argument 'path'"],
  [['load', 'nowhere'], 'no file or folder nowhere'],
  [['load', 'sample-data', '--now', '2023-02-30'], '--now takes an ISO time'],
  [['load', 'sample-data', '--dates', 'ymd'], 'dmy, mdy'],
  [['rejects', 'sales.nope'], 'Did you mean: sales.dim_customer'],
  [['runs', 'nope'], 'no run nope'],
  [['runs', '--limit', '0'], 'whole number'],
  [['runs', '--stack', 'Sluice'], 'cannot be used with'],
  [['lode'], 'Did you mean load'],
])('%j is wrong usage', async (args, message) => {
  expect(await sluice(...args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('--help has examples', async () => {
  expect(await runCli('load', '--help')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('sluice load sample-data'),
  });
});

test('a home from a newer Sluice is left alone', async () => {
  const newer = cliWithHome();
  writeFileSync(join(newer.home, 'home.json'), '{"formatVersion": 99}');
  expect(await newer('runs')).toMatchObject({ code: 1, stderr: expect.stringContaining('Upgrade Sluice') });
});

test('--version is that of the package', async () => {
  expect((await runCli('--version')).stdout).toBe(`${JSON.parse(readFileSync('package.json', 'utf8')).version}\n`);
});
