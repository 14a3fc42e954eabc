import { csvLines } from '../../lib/cli/format.js';
import { append, integer, pipeline, table, text } from '../../lib/model/index.js';
import { rejectedRows } from '../../lib/client/rejected-rows.js';
import { csv } from '../support/folders.js';
import { customersCsv, openSales, salesCsv } from '../support/sales.js';
import { completed, openWarehouse } from '../support/warehouse.js';

async function exported(warehouse, name) {
  const { value } = await rejectedRows(warehouse.services, warehouse.table(name), true).next();
  return csvLines([value.columns.map((column) => column.name), ...value.rows]);
}

const notes = table('notes', {
  input: { status: text(), size: integer() },
  reject: { Small: 'size < 1' },
  write: append(),
});

test('mended rows load once, over any number of rounds, and text comes back as it was', async () => {
  const warehouse = await openWarehouse(pipeline('site', { tables: [notes] }));
  await warehouse.load({ 'notes/=daily.csv': csv('status,size', '=1+1,0', "'@a,-7", 'short', 'ok,1') });
  await warehouse.load({ 'notes/=daily.csv': csv('status,size', 'next day,@x') });
  const list = await exported(warehouse, 'notes');
  expect(list).toMatch(
    /^file,line,status,reasons,input_status,size\n'=daily.csv,2,rejected,Small,'=1\+1,0\n.*''@a,-7\n.*,,short\n'=daily.csv \[\w{6}\],2,.*'@x\n$/,
  );

  const first = list.replace('+1,0', '+1,5');
  expect(await warehouse.loadOne('notes/fixes.csv', first)).toMatchObject({
    ...completed({ read: 4, inserted: 1, rejected: 3 }),
    warnings: [],
  });
  expect(await warehouse.rejects('notes')).toMatchObject([
    { file: '=daily.csv', line: 3, input_status: "'@a" },
    { line: 4 },
    { size: '@x' },
  ]);

  const second = first.replace('-7', '7').replace("'@x", '8').replaceAll(',', ';');
  expect(await warehouse.loadOne('notes/fixes.csv', second)).toMatchObject(
    completed({ read: 4, inserted: 2, duplicates: 1, rejected: 1 }),
  );
  expect(await warehouse.rows('SELECT status, size FROM site.notes ORDER BY size')).toEqual([
    ['ok', 1],
    ['=1+1', 5],
    ["'@a", 7],
    ['next day', 8],
  ]);
  expect(await warehouse.reasons('notes')).toEqual([[4, 'rejected', 'Invalid size']]);
});

test('a mended invoice line never replaces another line of its invoice', async () => {
  const warehouse = await openSales();
  await warehouse.load({
    'fact_sales/jan.csv': salesCsv(
      '1,1,5,2023-01-01,1,10',
      '1,1,5,2023-01-01,0,20',
      ',1,5,2023-01-01,3,30',
      '2,9,5,2023-01-01,4,40',
    ),
  });
  const mended = (await exported(warehouse, 'fact_sales'))
    .replace(',0,20', ',2,20')
    .replace('TransactionID,,', 'TransactionID,1,')
    .replace(',2,9,', ',2,2,');
  const { files, released } = await warehouse.load({
    'fact_sales/fixes.csv': mended,
    'dim_customer/late.csv': customersCsv('9,Online'),
  });
  expect([files[0], released]).toMatchObject([completed({ read: 3, inserted: 3 }), []]);
  expect(
    await warehouse.rows(
      'SELECT transaction_id, line_position, quantity, customer_id FROM sales.fact_sales ORDER BY 1, 2',
    ),
  ).toEqual([
    [1, 1, 1, 1],
    [1, 2, 2, 1],
    [1, 3, 3, 1],
    [2, 1, 4, 2],
  ]);
  expect(await warehouse.rejects('fact_sales')).toEqual([]);
});
