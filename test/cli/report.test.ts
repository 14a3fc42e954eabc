import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cliWithHome } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { customersCsv, salesCsv } from '../support/sales.js';

const sluice = cliWithHome();

async function reportText() {
  const out = join(folderWith(), 'report.html');
  await sluice('report', '--out', out);
  return readFileSync(out, 'utf8')
    .replace(/<style>[^]*<\/style>/, '')
    .replace(/(\s*<[^>]*>\s*)+/g, ' ');
}

test('an empty warehouse needs no attention', async () =>
  expect(await reportText()).toContain('Needs attention Nothing'));

test('a failure is shown until its file has loaded, and held rows say what they wait for', async () => {
  await sluice(
    'load',
    folderWith({
      'sales/dim_customer/people.csv': customersCsv('one,Retail'),
      'sales/fact_sales/jan.csv': salesCsv(
        '1,7,1,2023-01-01,1,1',
        '2,7,1,2023-01-02,1,1',
        '3,8,1,2023-01-02,1,1',
        '4,7,1,2023-01-01,-4,1',
      ),
    }),
  );
  const text = await reportText();
  expect(text).toMatch(
    /people.csv failed to load into sales.dim_customer line 2.*1 rejected row in sales.fact_sales.*3 held rows/,
  );
  expect(text).toContain('dim_customer (customer_id) 7 (2 rows), 8 (1 row)');
  expect(text).toMatch(
    /Invalid Quantity 1 row in sales.fact_sales quantity file line .* -4 jan.csv 5 4 7 1 2023-01-01/,
  );
  expect(text).toContain('all 3 not measured $0.0001');

  await sluice('load', folderWith({ 'sales/dim_customer/people.csv': customersCsv('7,Retail') }));
  expect(await reportText()).not.toContain('failed to load');
});
