import { csv } from '../support/folders.js';
import { recipes } from '../support/recipes.js';
import { openTables } from '../support/warehouse.js';

test('facts take the version of their time, and follow a late version, a delete, and their undo', async () => {
  const warehouse = await openTables(recipes.branches, recipes.sales);
  const versions = (...rows) => csv('op,branch_no,since,city,tax', ...rows);
  const facts = () => warehouse.rows('SELECT sale_id, branch_id, city, gross FROM p.sales ORDER BY sale_id');
  const everything = async () => [
    await warehouse.rows('SELECT * FROM p.sales ORDER BY sale_id'),
    await warehouse.rejects('sales'),
  ];
  await warehouse.load({
    'branches/1.csv': versions('I,7,2024-01-10,Rome,0.10', 'U,7,2024-01-20,Oslo,0.25'),
    'sales/1.csv': csv(
      'sale_id,branch_no,sold_on,net',
      ...['09', '10', '19', '20', '25'].map((day) => `${day},7,2024-01-${day},100`),
    ),
  });
  expect(await facts()).toEqual([
    [10, 1, 'Rome', '110.00'],
    [19, 1, 'Rome', '110.00'],
    [20, 2, 'Oslo', '125.00'],
    [25, 2, 'Oslo', '125.00'],
  ]);
  expect(await warehouse.reasons('sales')).toEqual([[2, 'held', 'Unknown branch']]);
  const first = await everything();

  const late = await warehouse.load({ 'branches/2.csv': versions('U,7,2024-01-15,Pisa,0.20') });
  expect(late.revised).toEqual([{ table: 'p.sales', rows: 1, quarantined: 0 }]);
  expect((await facts())[1]).toEqual([19, 3, 'Pisa', '120.00']);
  const second = await everything();

  const closed = await warehouse.load({ 'branches/3.csv': versions('D,7,2024-01-25,,') });
  expect(closed.revised).toEqual([{ table: 'p.sales', rows: 0, quarantined: 1 }]);
  expect((await facts()).map(([id]) => id)).toEqual([10, 19, 20]);
  expect(await warehouse.rejects('sales')).toMatchObject([
    { sale_id: 9 },
    { file: '1.csv', line: 6, status: 'held', sale_id: 25, net: '100.00' },
  ]);

  await warehouse.undo(closed.files[0].runId);
  expect(await everything()).toEqual(second);
  expect((await warehouse.undo(late.files[0].runId)).message).toContain('Brought 1 stored row up to date.');
  expect(await everything()).toEqual(first);
});
