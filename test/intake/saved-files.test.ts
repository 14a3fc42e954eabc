import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { cliWithHome } from '../support/cli.js';
import { fileWith } from '../support/folders.js';
import { customersCsv, datesCsv, openSales, salesCsv } from '../support/sales.js';

const INPUTS = join(__dirname, 'inputs');
const [, query, rows, failures] = Object.values(JSON.parse(readFileSync(join(INPUTS, 'expected.json'), 'utf8')));
const input = (...path) => readFileSync(join(INPUTS, ...path));

test.each(readdirSync(join(INPUTS, 'same')))('%s gives the same rows as a clean file', async (name) => {
  const warehouse = await openSales();
  await warehouse.load({
    'dim_date/more.csv': datesCsv('2023-01-25,100'),
    'fact_sales/no extension': input('same', name),
  });
  expect(await warehouse.rows(query)).toEqual(rows);
  await warehouse.close();
});

describe('in one warehouse', () => {
  let warehouse;
  beforeAll(async () => (warehouse = await openSales()));

  test.each(Object.entries(failures))('%s fails, and says %s', async (name, words) => {
    const { status, message } = await warehouse.loadOne(`fact_sales/a`, input('fails', name));
    expect([status, message.toLowerCase()]).toEqual(['FAILED', expect.stringContaining(words.toLowerCase())]);
    expect(await warehouse.rows(query)).toEqual([]);
  });

  test('the audit record says how a file was read', async () => {
    const { runId } = await warehouse.loadOne('fact_sales/a', gzipSync(input('same', 'german-excel.csv')));
    expect((await warehouse.ledger.audit.files(runId))[0].staged.reading).toEqual({
      ...{ format: 'CSV', compression: 'gzip', encoding: 'Windows-1252', separator: 'semicolon' },
      ...{ header: 'line 2', decimal: 'comma', dates: 'dmy', path: 'bulk' },
    });
  });

  test('a file and its gzip are the same content', async () => {
    const { files } = await warehouse.load({
      'dim_customer/a': customersCsv('7,a'),
      'dim_customer/b': gzipSync(customersCsv('7,a')),
    });
    expect(files.map(({ status }) => status)).toEqual(['COMPLETED', 'SKIPPED']);
  });

  test.each([
    [{ 'sluice-dates': 'mdy' }, 'Read 1 row: 1 held.'],
    [{ 'sluice-dates': 'ymd' }, 'must be dmy or mdy'],
    [{ 'sluice-date': 'dmy' }, 'sluice-date, which is none of'],
    [{ 'sluice-now': 'today' }, 'not an ISO time'],
  ])('the metadata %j gives: %s', async (metadata, message) => {
    expect((await warehouse.loadOne('fact_sales/a', salesCsv('9,1,1,02/01/2023,1,1'), metadata)).message).toContain(
      message,
    );
  });
});

describe('on the command line', () => {
  const sluice = cliWithHome();

  test('every format finds its table by its header', async () => {
    const { json } = await sluice('load', join(INPUTS, 'same'), '--json');
    expect([json.status, ...new Set(json.files.map(({ table }) => table))]).toEqual(['COMPLETED', 'sales.fact_sales']);
  });

  test('a file whose header cannot be read fails alone', async () => {
    const { code, json } = await cliWithHome()(
      'load',
      fileWith('', 'empty.csv'),
      fileWith(customersCsv('1,a')),
      '--json',
    );
    expect([code, json.files]).toMatchObject([
      1,
      [{ status: 'FAILED', message: expect.stringMatching(/^empty.csv: .*empty/) }, { inserted: 1 }],
    ]);
  });

  test('overrides reach the reader', async () => {
    const path = fileWith(Buffer.from('Customer_ID~Customer_Segment\n1.000~\xd0\xee\xe7\xed\xe8\xf6\xe0\n', 'latin1'));
    await sluice('load', path, '--separator', '~', '--encoding', 'windows-1251', '--decimal', 'comma');
    expect((await sluice('query', 'SELECT * FROM sales.dim_customer', '--format', 'json')).json).toMatchObject([
      { customer_id: 1000, customer_segment: 'Розница' },
    ]);
  });

  test('a file past the size limit fails alone, without being copied', async () => {
    const huge = fileWith(customersCsv(), 'huge.csv');
    truncateSync(huge, 2 ** 31 + 1);
    const { json } = await sluice('load', huge, fileWith(customersCsv('2,b')), '--to', 'sales.dim_customer', '--json');
    expect(json.files).toMatchObject([
      { status: 'FAILED', message: expect.stringContaining('limit of 2 GiB') },
      { inserted: 1 },
    ]);
  });
});
