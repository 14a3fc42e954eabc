import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnCli } from '../support/cli.js';
import { csv, folderWith } from '../support/folders.js';

const CONFIG = `
import { append, bigint, date, defineConfig, history, lookup, pipeline, table, text } from 'sluice';
const shops = table('shops', {
  input: { op: text().notStored(), id: bigint(), city: text(), day: date().fromPath('^(.*)/') },
  write: history({ entity: 'shop', key: ['id'], startsAt: ['day'], snapshot: true, deleteWhen: "op = 'D'" }),
});
const sales = table('sales', {
  input: { shop: bigint().notStored(), sold_on: date() },
  lookups: { shop: lookup(shops, { on: { id: 'shop' }, asOf: 'sold_on', take: ['city'] }) },
  write: append(),
});
export default defineConfig({ pipelines: [pipeline('p', { tables: [shops, sales] })] });`;

const cwd = folderWith({
  'sluice.config.ts': CONFIG,
  'first/p/shops/2024-01-01/all.csv': csv('op,id,city', 'I,1,Rome', 'I,2,Pisa', 'I,3,Bari'),
  'first/p/sales/a.csv': csv('shop,sold_on', '1,2024-01-05', '2,2024-01-05'),
  'then/2024-01-03/all.csv': csv('op,id,city', 'U,1,Oslo', 'D,2,'),
});
const sluice = async (...args) => (await spawnCli(args, { cwd }).ended).stdout;

test('load, runs, export and the report tell what went and what followed', async () => {
  await sluice('load', 'first');
  expect(await sluice('load', 'then')).toMatch(
    /deleted +removed\n[^]*p.shops +COMPLETED +2 +1 +0 +0 +0 +0 +1 +1\n[^]*p.sales: brought 1 stored row up to date.\np.sales: moved 1 stored row to the quarantine/,
  );
  const [last] = JSON.parse(await sluice('runs', '--format', 'json'));
  expect(last).toMatchObject({ deleted: 1, removed: 1 });
  expect(await sluice('runs', last.runId)).toMatch(/released +revised +evicted[^]*p.sales +COMPLETED( +0){9} +1 +1/);
  await sluice('export', 'p.sales', '--out', 'sales.csv');
  expect(readFileSync(join(cwd, 'sales.csv'), 'utf8')).toMatch(/^sold_on,city,batch_id.*\n2024-01-05,Oslo/);
  await sluice('report', '--out', 'report.html');
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toMatch(
    /<b>2<\/b><small>deleted or removed[^]*<b>1<\/b><small>brought up to date[^]*<i class="deleted"/,
  );
});

test('describe and sql show the options', async () => {
  expect(await sluice('describe', 'p')).toMatch(
    /A file is the whole of the table[^]*`op = 'D'` deletes its key[^]*from the path[^]*as of `sold_on`/,
  );
  expect(await sluice('sql', 'p.shops')).toMatch(/-- 2\. journal what the snapshot changes[^]*'<day>'/);
  expect(await sluice('sql', 'p.sales')).toContain('-- 2. bring the rows up to date with their versions');
});
