import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { firstRow, newFolder, remove, report, SLUICE, timed } from './measure.js';

const CONFIG = `
import { append, bigint, date, decimal, defineConfig, feed, merge, pipeline, query, table, text } from 'sluice';
const raw = table('raw', { input: { id: text(), day: text(), amount: text() }, write: append() });
const orders = table('orders', {
  source: feed({ from: [raw], sql: "SELECT id, day, replace(amount, '$', '') AS amount FROM raw" }),
  input: { id: bigint(), day: date(), amount: decimal(10, 2) },
  write: merge({ key: ['id'] }),
});
const sql = 'SELECT day, count(*) AS orders FROM orders GROUP BY day';
const daily = table('daily', { write: query({ sql, key: ['day'], groupedBy: { day: 'orders.day' } }) });
export default defineConfig({ pipelines: [pipeline('bench', { tables: [raw, orders, daily] })] });`;

const lineOf = (id) =>
  `${id},${new Date(Date.UTC(2024, 0, 1 + Math.floor(id / 1000))).toISOString().slice(0, 10)},$${id % 5000}.25\n`;

export async function layers() {
  for (const rows of [100_000, 1_000_000]) {
    const cwd = newFolder();
    writeFileSync(`${cwd}/sluice.config.ts`, CONFIG);
    function load(from, count) {
      writeFileSync(
        `${cwd}/orders.csv`,
        `id,day,amount\n${Array.from({ length: count }, (_, index) => lineOf(from + index)).join('')}`,
      );
      return timed([...SLUICE, 'load', 'orders.csv', '--to', 'bench.raw'], {}, cwd);
    }
    const runs = {
      first: await load(0, rows),
      second: await load(rows, 100),
      rebuild: await timed([...SLUICE, 'rebuild', 'bench.raw', '--yes'], {}, cwd),
    };
    if (firstRow(cwd, 'SELECT sum(orders) AS orders FROM bench.daily').orders !== rows + 100)
      throw new Error('Rows are missing.');
    report(`three layers, ${rows} rows`, runs);
    remove(cwd);
  }
}

/** BROKERAGE names a folder with other files than the example's own. */
export async function brokerage() {
  const cwd = resolve('examples/brokerage');
  const data = resolve(process.env.BROKERAGE ?? join(cwd, 'data'));
  const [home, other] = [newFolder(), newFolder()];
  const sluice = (folder, ...args) => timed([...SLUICE, ...args, '--home', folder], {}, cwd);
  const figuresIn = (folder) =>
    JSON.stringify(firstRow(cwd, readFileSync(join(cwd, 'figures.sql'), 'utf8'), '--home', folder));

  const runs = { 'one load': await sluice(home, 'load', data) };
  const figures = figuresIn(home);
  runs['the same again'] = await sluice(home, 'load', data);
  runs.rebuild = await sluice(
    home,
    'rebuild',
    ...readdirSync(join(data, 'brokerage')).map((table) => `brokerage.${table}`),
    '--yes',
  );
  const files = readdirSync(data, { recursive: true, withFileTypes: true })
    .flatMap((entry) => (entry.isFile() ? join(entry.parentPath, entry.name) : []))
    .sort()
    .reverse();
  const share = Math.ceil(files.length / 5);
  for (let part = 1; files.length > 0; part++)
    runs[`in reverse, part ${part}`] = await sluice(other, 'load', ...files.splice(0, share));
  if (figuresIn(home) !== figures || figuresIn(other) !== figures) throw new Error('The figures differ.');
  report(`brokerage ${figures}`, runs);
  for (const folder of [home, other]) remove(folder);
}
