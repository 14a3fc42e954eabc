import { writeFileSync } from 'node:fs';
import { firstRow, newFolder, remove, report, SLUICE, timed } from './measure.js';

const CONFIG = `
import { append, bigint, date, decimal, defineConfig, history, lookup, merge, pipeline, table, text } from 'sluice';
const input = { id: bigint(), name: text(), city: text(), price: decimal(10, 2), op: text().notStored(), day: date().fromPath('^(.{10})') };
const [key, startsAt, deleteWhen] = [['id'], ['day'], "op = 'D'"];
const cities = table('cities', { input: { city: text(), day: date(), size: bigint() }, write: history({ entity: 'city', key: ['city'], startsAt }) });
const writes = {
  plain_merge: merge({ key }),
  merge_deletes: merge({ key, latest: 'day', deleteWhen }),
  history_deletes: history({ entity: 'item', key, startsAt, deleteWhen }),
  append_snapshot: append({ snapshot: true }),
  merge_snapshot: merge({ key, latest: 'day', snapshot: true }),
  history_snapshot: history({ entity: 'item', key, startsAt, snapshot: true }),
  history_late_snapshot: history({ entity: 'item', key, startsAt, snapshot: true }),
  merge_partial: merge({ key, latest: 'day', partial: true }),
};
const lookups = { city: lookup(cities, { on: { city: 'city' }, asOf: 'day', take: ['city_id', 'size'] }) };
const tables = [cities, table('as_of', { input, lookups, write: append() }), ...Object.entries(writes).map(([name, write]) => table(name, { input, write }))];
export default defineConfig({ pipelines: [pipeline('bench', { tables })] });`;

const csvOf = (header, count, lineOf) =>
  `${[header, ...Array.from({ length: count }, (_, id) => lineOf(id)).filter(Boolean)].join('\n')}\n`;
const items = (keys, lineOf) => csvOf('id,name,city,price,op', keys, lineOf);
const item = (id, price = id % 5000) => `${id},Item ${id},City ${id % 1000},${price}.25,U`;
const cities = (count, day, size) => csvOf('city,day,size', count, (id) => `City ${id},${day},${size}`);

// In the second file, one key in a hundred changes and one goes.
const whole = (id) => id % 100 !== 1 && item(id, id % 100 === 0 ? 9999 : undefined);
const feed = (id) => (id % 100 === 0 ? item(id, 9999) : id % 100 === 1 && `${id},,,,D`);
const changed = (current = 'true') => `count_if(price = 9999.25 AND ${current}) * 100`;
const SHAPES = {
  plain_merge: [whole, changed()],
  append_snapshot: [whole, changed()],
  merge_snapshot: [whole, changed()],
  history_snapshot: [whole, changed('is_current')],
  history_late_snapshot: [whole, changed('NOT is_current'), '2023-12-31'],
  merge_deletes: [feed, changed()],
  history_deletes: [feed, changed('is_current')],
  merge_partial: [(id) => id % 100 === 0 && `${id},,,9999.25,`, changed('name IS NOT NULL')],
  as_of: [undefined, 'count_if(size = 2) * 100'],
};

async function loadTwice(name, keys) {
  const [cwd, [second, check, day = '2024-01-02']] = [newFolder(), SHAPES[name]];
  writeFileSync(`${cwd}/sluice.config.ts`, CONFIG);
  function load(table, file, content) {
    writeFileSync(`${cwd}/${file}`, content);
    return timed([...SLUICE, 'load', file, '--to', `bench.${table}`], {}, cwd);
  }
  if (!second) await load('cities', 'cities.csv', cities(1000, '2023-01-01', 1));
  const runs = {
    first: await load(name, '2024-01-01.csv', items(keys, item)),
    second: await (second
      ? load(name, `${day}.csv`, items(keys, second))
      : load('cities', 'late.csv', cities(10, '2023-06-01', 2))),
  };
  const found = firstRow(cwd, `SELECT ${check} AS keys FROM bench.${name}`);
  if (found.keys !== keys) throw new Error(`${name} has changed the wrong number of rows.`);
  remove(cwd);
  return runs;
}

export async function changes() {
  for (const name of Object.keys(SHAPES)) {
    for (const keys of [100_000, 1_000_000]) report(`${name}, ${keys} keys`, await loadTwice(name, keys));
  }
}
