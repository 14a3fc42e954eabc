import { customersCsv, openSales, salesCsv } from '../support/sales.js';

const invoices = (from, count, customer = 1) =>
  salesCsv() +
  Array.from(
    { length: count },
    (_, index) => `${from + index},${customer},${((from + index) * 7919) % 100_003},2023-01-01,1,${index % 9973}\n`,
  ).join('');

test('a small load takes at most four statements, none for other tables, and scans little of a large fact', async () => {
  const warehouse = await openSales({ onTrino: true });
  const load = async (files) => warehouse.ledger.audit.tables((await warehouse.load(files)).files[0].runId);
  for (const part of [0, 1, 2, 3]) await load({ [`fact_sales/${part}.csv`]: invoices(part * 40_000, 40_000) });
  const { bytesScanned: whole } = await warehouse.home.engine.execute(
    `SELECT max(transaction_id), max(product_id), max(unit_price), max(source_line), max(total_sales_amount) FROM ${warehouse.table('fact_sales').database}.fact_sales WHERE unit_price + 1 > 0`,
  );

  const added = await load({ 'fact_sales/a.csv': invoices(200_000, 50), 'fact_sales/b.csv': invoices(200_050, 50) });
  const corrected = await load({ 'fact_sales/c.csv': invoices(200_020, 100) });
  expect([added, corrected]).toMatchObject([
    [{ statements: 3, counts: { inserted: 100 } }],
    [{ statements: 4, counts: { inserted: 20, updated: 80 } }],
  ]);
  await load({ 'fact_sales/d.csv': invoices(200_110, 100, 3) });
  const [, released] = await load({ 'dim_customer/new.csv': customersCsv('3,Online') });
  expect(released).toMatchObject({ statements: 4, released: { inserted: 90, updated: 10 } });
  for (const { bytesScanned } of [...added, ...corrected, released]) expect(bytesScanned).toBeLessThan(whole / 10);
});
