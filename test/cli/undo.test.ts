import { cliWithHome } from '../support/cli.js';
import { csv, fileWith } from '../support/folders.js';
import { openSales, salesCsv } from '../support/sales.js';
import { testUndo } from '../support/undo.js';

const sluice = cliWithHome();
testUndo(sluice);

test('a run of a history table can be undone from under later ones', async () => {
  const load = async (category, day) =>
    (
      await sluice(
        'load',
        fileWith(csv('Product_ID,Product_Name,Category,update_date', `1,Kite,${category},${day}`)),
        '--json',
      )
    ).json.files[0];
  await load('Clothing', '2024-01-01');
  const { runId } = await load('Furniture', '2024-02-01');
  await load('Electronics', '2024-03-01');
  await sluice('undo', runId, '--yes');
  expect(
    (
      await sluice(
        'query',
        'SELECT product_id, category_name, date(effective_end_date) FROM inventory.dim_product ORDER BY 1',
        '--format',
        'csv',
      )
    ).stdout,
  ).toContain('1,Apparel,2024-03-01\n3,Electronics,9999-12-31\n');
});

test('a load that overtakes an undo in the queue has it refused', async () => {
  const warehouse = await openSales();
  const { runId } = await warehouse.loadOne('fact_sales/a.csv', salesCsv('1,1,1,2023-01-01,1,1'));
  const later = await warehouse.loadOne('fact_sales/b.csv', salesCsv('1,1,1,2023-01-01,1,1.0'));
  expect(await warehouse.undo(runId)).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining(later.runId),
  });
  expect(await warehouse.rows('SELECT batch_id FROM sales.fact_sales')).toEqual([[runId]]);
});
