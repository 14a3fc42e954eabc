import { sales } from '../../lib/pipelines/sales/index.js';
import { csv } from '../support/folders.js';
import { customersCsv, datesCsv, openSales, SALES_DIMENSIONS, salesCsv } from '../support/sales.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const qualityOf = async ({ ledger }, { runId }) => ledger.quality.rows((await ledger.audit.files(runId)).at(-1).fileId);

describe('single files', () => {
  let warehouse;
  beforeAll(async () => (warehouse = await openSales()));

  const load = (name, ...rows) => warehouse.loadOne(`fact_sales/${name}`, salesCsv(...rows));
  const factsOf = (name, columns) =>
    warehouse.rows(`SELECT ${columns} FROM sales.fact_sales WHERE source_file = '${name}' ORDER BY source_line`);
  const reasonsOf = async (name) =>
    (await warehouse.rejects('fact_sales'))
      .filter(({ file }) => file === name)
      .map(({ line, status, reasons }) => [line, status, ...reasons]);

  test('valid rows get their total, segment and region, and no data-quality record', async () => {
    const result = await load('valid.csv', '1,1,100,2023-01-01,2,10.00', '2,2,101,2023-01-02,3,20.00');
    expect(result).toMatchObject(completed({ read: 2, inserted: 2 }));
    expect(
      await factsOf('valid.csv', 'total_sales_amount, customer_segment, region_id, batch_id, source_line'),
    ).toEqual([
      ['20.0000', 'Retail', 100, result.runId, 2],
      ['60.0000', 'Wholesale', 101, result.runId, 3],
    ]);
    expect(await qualityOf(warehouse, result)).toEqual([]);
  });

  test.each([
    ['Missing CustomerID', 10, '11,,100,2023-01-01,1,5'],
    ['Invalid Quantity', 20, '21,1,100,2023-01-01,-1,5'],
    ['Invalid Quantity', 30, '31,1,100,2023-01-01,0,5'],
    ['Invalid Quantity', 40, '41,1,100,2023-01-01,,5'],
    ['Missing TransactionID', 50, ',1,100,2023-01-01,1,5'],
    ['Missing sales_date', 60, '61,1,100,,1,5'],
  ])('%s rejects its row and lets the other load (%d)', async (reason, id, row) => {
    const result = await load(`${id}.csv`, `${id},1,100,2023-01-01,1,5`, row);
    expect(result).toMatchObject(completed({ read: 2, inserted: 1, rejected: 1 }));
    expect(await reasonsOf(`${id}.csv`)).toEqual([[3, 'rejected', reason]]);
    expect(await qualityOf(warehouse, result)).toMatchObject([{ file: `${id}.csv`, line: 3, reasons: [reason] }]);
  });

  test('a row that breaks two rules has one record with both reasons', async () => {
    const result = await load('both.csv', '70,,100,2023-01-01,0,5', '71,,100,2023-01-01,-3,5');
    expect(result).toMatchObject(completed({ read: 2, rejected: 2 }));
    const reasons = ['Missing CustomerID', 'Invalid Quantity'];
    expect(await qualityOf(warehouse, result)).toMatchObject([
      { line: 2, reasons },
      { line: 3, reasons },
    ]);
    expect(await warehouse.ledger.quality.rules(result.runId)).toMatchObject([
      { effect: 'rejected', rule: 'Invalid Quantity', rows: 2 },
      { effect: 'rejected', rule: 'Missing CustomerID', rows: 2 },
    ]);
  });

  test('a rejected row is not also held', async () => {
    expect(await load('not-held.csv', '80,99,100,2030-01-01,0,5')).toMatchObject(completed({ read: 1, rejected: 1 }));
    expect(await reasonsOf('not-held.csv')).toEqual([[2, 'rejected', 'Invalid Quantity']]);
  });

  test('a header alone completes with zeros', async () => {
    expect(await load('empty.csv')).toMatchObject(completed({}));
  });

  test('a null product and a null or negative price load as they are, and a time of day is dropped', async () => {
    await load('odd.csv', '90,1,,2023-01-01 23:59:59,2,', '91,1,100,2023-01-02,2,-1.25');
    expect(await factsOf('odd.csv', 'product_id, sales_date, unit_price, total_sales_amount')).toEqual([
      [null, '2023-01-01', null, null],
      [100, '2023-01-02', '-1.2500', '-2.5000'],
    ]);
  });

  test('ids past 2^53 and money stay exact', async () => {
    await load(
      'big.csv',
      '9007199254740993,1,9223372036854775807,2023-01-01,2147483647,99999999999999.9999',
      '9007199254740992,1,9223372036854775807,2023-01-01,3,0.1',
    );
    expect(await factsOf('big.csv', 'transaction_id, product_id, total_sales_amount')).toEqual([
      ['9007199254740993', '9223372036854775807', '214748364699999999785251.6353'],
      ['9007199254740992', '9223372036854775807', '0.3000'],
    ]);
  });

  test.each([
    [
      'a missing column',
      csv('Transaction_ID,Customer_ID,Product_ID,Sales_Date,Unit_Price', '95,1,100,2023-01-01,5'),
      /line 1: .* quantity/,
    ],
    [
      'an unreadable value',
      salesCsv('96,1,100,2023-01-01,1,5', '97,1,100,2023-01-01,bad,5'),
      /line 3, column Quantity: "bad" is not a valid integer/,
    ],
  ])('%s fails the file and loads nothing', async (_, content, message) => {
    const result = await warehouse.loadOne('fact_sales/broken.csv', content);
    expect(result).toMatchObject({
      status: 'FAILED',
      read: 0,
      inserted: 0,
      message: expect.stringMatching(/^broken.csv: /),
    });
    expect(result.message).toMatch(message);
    expect(await factsOf('broken.csv', '1')).toEqual([]);
    expect(await warehouse.ledger.audit.tables(result.runId)).toMatchObject([{ status: 'FAILED' }]);
    expect(await warehouse.ledger.audit.errors(result.runId)).toMatchObject([
      { type: 'READ_ERROR', description: result.message },
    ]);
  });

  test('10,000 rows all load', async () => {
    const rows = Array.from(
      { length: 10_000 },
      (_, index) => `${100_000 + index},${1 + (index % 2)},100,2023-01-01,2,1.50`,
    );
    expect(await load('many.csv', ...rows)).toMatchObject(completed({ read: 10_000, inserted: 10_000 }));
    expect(
      await warehouse.rows(
        "SELECT count(*), sum(total_sales_amount), max(source_line) FROM sales.fact_sales WHERE source_file = 'many.csv'",
      ),
    ).toEqual([[10_000, '30000.0000', 10_001]]);
  });

  test('only the first 1,000 rejected rows get a record, and the quarantine has them all', async () => {
    const result = await load(
      'bad.csv',
      ...Array.from({ length: 1200 }, (_, index) => `${200_000 + index},1,100,2023-01-01,0,1`),
    );
    const records = await qualityOf(warehouse, result);
    expect([records.length, records[0].line, records.at(-1).line]).toEqual([1000, 2, 1001]);
    expect(await warehouse.ledger.audit.files(result.runId)).toMatchObject([{ qualityRecordsCut: true }]);
    expect(await reasonsOf('bad.csv')).toHaveLength(1200);
  });
});

test('early rows are held, and each loads once all that it waits for has arrived', async () => {
  const warehouse = await openSales();
  const early = salesCsv('1,1,100,2023-02-01,1,5', '2,99,100,2023-01-01,1,5', '3,99,100,2023-02-01,1,5');
  expect(await warehouse.loadOne('fact_sales/early.csv', early)).toMatchObject(completed({ read: 3, held: 3 }));
  expect(await warehouse.reasons('fact_sales')).toEqual([
    [2, 'held', 'Unknown date'],
    [3, 'held', 'Unknown customer'],
    [4, 'held', 'Unknown customer', 'Unknown date'],
  ]);

  const { released } = await warehouse.load({ 'dim_customer/new.csv': customersCsv('99,Online') });
  expect(released).toEqual([{ table: 'sales.fact_sales', rows: 1, inserted: 1, updated: 0, duplicates: 0 }]);
  expect(await warehouse.reasons('fact_sales')).toEqual([
    [2, 'held', 'Unknown date'],
    [4, 'held', 'Unknown date'],
  ]);

  await warehouse.load({ 'dim_date/new.csv': datesCsv('2023-02-01,102') });
  expect(await warehouse.reasons('fact_sales')).toEqual([]);
  expect(
    await warehouse.rows(
      'SELECT transaction_id, customer_segment, region_id, source_file, source_line FROM sales.fact_sales ORDER BY 1',
    ),
  ).toEqual([
    [1, 'Retail', 102, 'early.csv', 2],
    [2, 'Online', 100, 'early.csv', 3],
    [3, 'Online', 102, 'early.csv', 4],
  ]);
});

test('held corrections from many files, to keys far apart, each find their stored row', async () => {
  const warehouse = await openSales();
  const invoices = Array.from({ length: 11 }, (_, index) => 10 ** (index % 4) * (index + 1));
  const rows = (customer, ids) => salesCsv(...ids.map((id) => `${id},${customer},1,2023-01-01,1,1`));
  await warehouse.load({ 'fact_sales/all.csv': rows(1, [...invoices, 9e8]) });
  await warehouse.load(Object.fromEntries(invoices.map((id) => [`fact_sales/${id}.csv`, rows(3, [id])])));

  await warehouse.load({ 'dim_customer/new.csv': customersCsv('3,Online'), 'fact_sales/last.csv': rows(3, [9e8]) });
  const found = await warehouse.objects('SELECT customer_id, count(*) AS amount FROM sales.fact_sales GROUP BY 1');
  expect(found.map(({ customer_id, amount }) => `${customer_id}: ${amount}`)).toEqual(['3: 12']);
});

test('the first run writes only its own records, and its input is not loaded again', async () => {
  const warehouse = await openWarehouse(sales);
  const { audit, quality } = warehouse.ledger;
  const facts = salesCsv('1,1,100,2023-01-01,2,10', '2,,100,2023-01-01,2,10', '3,99,100,2023-01-01,2,10');
  const { files } = await warehouse.load(
    { 'fact_sales/jan.csv': facts, ...SALES_DIMENSIONS },
    { now: '2026-01-28T10:30:45.123456Z' },
  );
  const { runId } = files[0];

  expect(await audit.runs(10)).toMatchObject([{ runId, status: 'COMPLETED', files: 3 }]);
  expect((await audit.tables(runId)).at(-1)).toMatchObject({
    runId,
    procedure: 'load_fact_sales',
    status: 'COMPLETED',
    startedAt: expect.stringMatching(/^\d{4}-/),
    endedAt: expect.stringMatching(/^\d{4}-/),
    counts: { read: 3, inserted: 1, rejected: 1, held: 1 },
    message: 'Read 3 rows: 1 inserted, 1 rejected, 1 held.',
    statements: 3,
  });
  expect(await quality.rules(runId)).toHaveLength(2);
  expect(await audit.errors(runId)).toEqual([]);

  await warehouse.home.work();
  expect(await audit.runs(10)).toHaveLength(1);
  expect(await warehouse.rows('SELECT transaction_id, load_timestamp FROM sales.fact_sales')).toEqual([
    [1, '2026-01-28 10:30:45.123456'],
  ]);
});

test('a renamed copy is skipped, and a corrected export updates without doubling', async () => {
  const warehouse = await openSales();
  const original = salesCsv(
    '1,1,100,2023-01-01,2,10',
    '1,1,100,2023-01-01,5,10',
    '1,1,,2023-01-01,1,3',
    '2,1,100,2023-01-01,-1,10',
    '3,77,100,2023-01-01,1,10',
  );
  expect(await warehouse.loadOne('fact_sales/jan.csv', original)).toMatchObject(
    completed({ read: 5, inserted: 3, rejected: 1, held: 1 }),
  );
  expect(await warehouse.loadOne('fact_sales/copy of jan.csv', original)).toMatchObject({
    status: 'SKIPPED',
    read: 0,
    message: expect.stringContaining('jan.csv'),
  });

  const corrected = salesCsv(
    '1,1,100,2023-01-01,2,10',
    '1,1,100,2023-01-01,6,10',
    '1,1,,2023-01-01,1,3',
    '2,1,100,2023-01-01,1,10',
    '3,2,100,2023-01-01,1,10',
  );
  expect(await warehouse.loadOne('fact_sales/jan-fixed.csv', corrected)).toMatchObject(
    completed({ read: 5, inserted: 2, updated: 1, duplicates: 2 }),
  );
  expect(await warehouse.reasons('fact_sales')).toEqual([]);

  // The held line was corrected meanwhile, so its customer's arrival must not bring it back.
  await warehouse.load({ 'dim_customer/late.csv': customersCsv('77,Online') });
  expect(
    await warehouse.rows(
      'SELECT transaction_id, product_id, line_position, customer_id, quantity FROM sales.fact_sales ORDER BY 1, 2, 3',
    ),
  ).toEqual([
    [1, 100, 1, 1, 2],
    [1, 100, 2, 1, 6],
    [1, null, 1, 1, 1],
    [2, 100, 1, 1, 1],
    [3, 100, 1, 2, 1],
  ]);
});

test('a bad file beside a good one fails alone, and is not remembered as loaded', async () => {
  const warehouse = await openWarehouse(sales);
  const bad = salesCsv('2,1,100,2023-01-01,two,10');
  const result = await warehouse.load({
    ...SALES_DIMENSIONS,
    'fact_sales/bad.csv': bad,
    'fact_sales/good.csv': salesCsv('1,1,100,2023-01-01,2,10'),
  });
  expect([result.status, ...result.files.map(({ status }) => status)]).toEqual([
    'PARTIAL',
    'COMPLETED',
    'COMPLETED',
    'FAILED',
    'COMPLETED',
  ]);
  expect(await warehouse.rows('SELECT transaction_id FROM sales.fact_sales')).toEqual([[1]]);
  expect((await warehouse.load({ 'fact_sales/bad.csv': bad })).status).toBe('FAILED');
});
