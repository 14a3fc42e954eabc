import { append, date, decimal, integer, table, text } from '../../lib/model/index.js';
import { openTables } from '../support/warehouse.js';

const parcels = table('parcels', {
  input: { name: text(), kg: decimal(10, 3), sent: date(), qty: integer() },
  read: { decimal: 'comma', encoding: 'windows-1252', separator: 'semicolon', dates: 'dmy' },
  reject: { 'No qty': 'qty <= 0' },
  write: append(),
});
const inWindows = (text) => Buffer.from(text, 'latin1');

test.each([
  ['as it was listed', (list) => list],
  ['with a byte-order mark', (list) => `\ufeff${list}`],
  [
    'saved by a German spreadsheet',
    (list) => inWindows(list.replaceAll(',', ';').replace('12.500', '12,5').replace('2024-02-01', '01.02.2024')),
  ],
  ['as JSON', (_, [row]) => JSON.stringify([{ ...row, qty: 3 }])],
])("a list comes back with its values, whatever the table's own files look like: %s", async (_, save) => {
  const warehouse = await openTables(parcels);
  await warehouse.load({ 'parcels/a.csv': inWindows('name;kg;sent;qty\nMüller;12,500;01.02.2024;0\n') });
  const list = (await warehouse.list('parcels')).replace(',0\n', ',3\n');
  await warehouse.load({ 'parcels/fixes': save(list, await warehouse.rejects('parcels')) });
  expect(await warehouse.rows('SELECT name, kg, sent, qty FROM p.parcels')).toEqual([
    ['Müller', '12.500', '2024-02-01', 3],
  ]);
});
