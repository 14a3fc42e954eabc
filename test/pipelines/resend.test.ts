import { append, integer, pipeline, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { customersCsv, openSales, salesCsv } from '../support/sales.js';
import { completed, openTables, openWarehouse } from '../support/warehouse.js';

const notes = table('notes', {
  input: { status: text(), size: integer() },
  reject: { Small: 'size < 1' },
  write: append(),
});

test('mended rows load once, over any number of rounds, and text comes back as it was', async () => {
  const warehouse = await openWarehouse(pipeline('site', { tables: [notes] }));
  await warehouse.load({ 'notes/=daily.csv': csv('status,size', '=1+1,0', "'@a,-7", 'short', 'ok,1') });
  await warehouse.load({ 'notes/=daily.csv': csv('status,size', 'next day,@x') });
  const list = await warehouse.list('notes');
  expect(list).toMatch(
    /^file,line,status,reasons,input_status,size\n'=daily.csv,2,rejected,Small,'=1\+1,0\n.*''@a,-7\n.*,,short\n'=daily.csv \[\d{8}T\d{9}-\w{10}\],2,.*'@x\n$/,
  );

  const first = list.replace('+1,0', '+1,5');
  expect(await warehouse.loadOne('notes/fixes.csv', first)).toMatchObject({
    ...completed({ read: 4, inserted: 1, rejected: 3 }),
    warnings: [expect.stringMatching(/^Most of its rows were rejected: 3 of 4/)],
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
  const mended = (await warehouse.list('fact_sales'))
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

test('a line finds its origin among files of one name, as CSV or JSON, whatever has been undone since', async () => {
  const warehouse = await openTables(notes);
  const monday = await warehouse.loadOne('notes/day.csv', csv('status,size', 'mon,0'));
  await warehouse.load({ 'notes/day.csv': csv('status,size', 'tue,0', 'wed,0') });
  const [list, objects] = [await warehouse.list('notes'), await warehouse.rejects('notes')];
  await warehouse.load({ 'notes/fix.json': JSON.stringify([{ ...objects[2], size: 3 }]) });
  expect(await warehouse.rejects('notes')).toMatchObject([{ input_status: 'mon' }, { input_status: 'tue' }]);

  await warehouse.undo(monday.runId);
  const mended = list.replaceAll(',0\n', ',5\n');
  expect(await warehouse.loadOne('notes/fix.csv', mended)).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining('line 2 does not name a quarantined row'),
  });
  expect(await warehouse.loadOne('notes/fix.csv', mended.replace(/.*mon.*\n/, ''))).toMatchObject(
    completed({ read: 2, inserted: 1, duplicates: 1 }),
  );
  expect(await warehouse.rows('SELECT status, size, source_file, source_line FROM p.notes ORDER BY 1')).toEqual([
    ['tue', 5, 'day.csv', 2],
    ['wed', 3, 'day.csv', 3],
  ]);
  expect(await warehouse.rejects('notes')).toEqual([]);
});
