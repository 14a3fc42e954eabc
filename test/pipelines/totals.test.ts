import { decimal, merge, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { completed, openTables } from '../support/warehouse.js';

test('a totals row stays rejected through a replay and a resend, until its reason is taken off the list', async () => {
  const regions = table('regions', {
    input: { region: text(), amount: decimal(12, 2) },
    reject: { Large: 'amount > 15' },
    write: merge({ key: ['region'] }),
  });
  const warehouse = await openTables(regions);
  expect(
    await warehouse.loadOne('regions/a.csv', csv('region,amount', 'North,10', 'South,20', 'Total,30')),
  ).toMatchObject({
    ...completed({ read: 3, inserted: 1, rejected: 2 }),
    warnings: [
      expect.stringContaining('1 totals row'),
      expect.stringMatching(/^Most of its rows were rejected: 2 of 3. The top reason is "(Large|Totals row)"/),
    ],
  });
  await warehouse.perform({ kind: 'retry', table: 'regions', rows: 'all' });
  await warehouse.load({ 'regions/fixes.csv': (await warehouse.list('regions')).replace(/[23]0\.00/g, '5') });
  expect(await warehouse.rejects('regions')).toMatchObject([{ region: 'Total', reasons: ['Totals row'] }]);
  await warehouse.load({ 'regions/more.csv': (await warehouse.list('regions')).replace('Totals row', '') });
  expect(await warehouse.rows('SELECT sum(amount) FROM p.regions')).toEqual([['20.00']]);
});
