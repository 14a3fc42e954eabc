import { writeFileSync } from 'node:fs';
import { firstRow, newFolder, remove, percentile, report, SLUICE, timed } from './measure.js';

const CONFIG = `
import { bigint, date, decimal, defineConfig, history, pipeline, table, text } from 'sluice';
const input = { id: bigint(), name: text(), city: text(), price: decimal(10, 2) };
const items = (name, more, startsAt) => table(name, { input: { ...input, ...more }, write: history({ entity: 'item', key: ['id'], startsAt }) });
const tables = [items('undated', {}, []), items('changed_on', { day: date() }, ['day']), items('as_of', { day: date() }, ['day'])];
export default defineConfig({ pipelines: [pipeline('bench', { tables })] });`;

const dayOf = (number) => new Date(Date.UTC(2024, 0, 1 + number)).toISOString().slice(0, 10);

/** How each table's snapshots date a row that last changed on one day, as of another. */
const DATES = { undated: undefined, changed_on: (changed) => dayOf(changed), as_of: (_, today) => dayOf(today) };

/** Each day, another one key in a hundred changes. */
function snapshot(keys, today, dateOf) {
  const lines = [`id,name,city,price${dateOf ? ',day' : ''}`];
  const days = Array.from({ length: today + 1 }, (_, changed) => (dateOf ? `,${dateOf(changed, today)}` : ''));
  for (let id = 0; id < keys; id++) {
    const changed = id % 100 <= today ? id % 100 : 0;
    lines.push(`${id},Item ${id},City ${(id + changed) % 997},${id % 5000}.25${days[changed]}`);
  }
  return `${lines.join('\n')}\n`;
}

async function loadDays(name, keys, days) {
  const cwd = newFolder();
  writeFileSync(`${cwd}/sluice.config.ts`, CONFIG);
  const runs = [];
  for (let today = 0; today < days; today++) {
    writeFileSync(`${cwd}/items.csv`, snapshot(keys, today, DATES[name]));
    runs.push(await timed([...SLUICE, 'load', 'items.csv', '--to', `bench.${name}`], {}, cwd));
  }
  const { versions } = firstRow(cwd, `SELECT count(*) AS versions FROM bench.${name}`);
  if (versions !== keys + ((days - 1) * keys) / 100) throw new Error(`${name} has ${versions} versions.`);
  remove(cwd);
  return runs;
}

function middleOf(runs) {
  const middle = (figure) =>
    percentile(
      runs.map((run) => run[figure]),
      0.5,
    );
  return { seconds: middle('seconds'), megabytes: middle('megabytes') };
}

export async function history() {
  for (const name of Object.keys(DATES)) {
    for (const keys of name === 'as_of' ? [100_000, 1_000_000] : [1_000_000]) {
      const rounds = [await loadDays(name, keys, 2), await loadDays(name, keys, 2), await loadDays(name, keys, 8)];
      const [first, second] = [0, 1].map((day) => middleOf(rounds.map((runs) => runs[day])));
      report(`Daily snapshots of ${keys} keys: ${name}`, {
        first,
        second,
        'sixth to eighth': middleOf(rounds[2].slice(-3)),
      });
    }
  }
}
