import {
  append,
  bigint,
  date,
  decimal,
  defineConfig,
  feed,
  history,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
} from 'sluice';

const [key, startsAt, deleteWhen] = [['id'], ['day'], "op = 'D'"];
const values = { id: bigint(), name: text(), city: text(), price: decimal(10, 2) };
const input = { ...values, op: text().notStored(), day: date().fromPath('^(.{10})') };
const versions = { entity: 'item', key, startsAt };
const writes = {
  append: append(),
  merge: merge({ key }),
  history: history(versions),
  append_snapshot: append({ snapshot: true }),
  merge_snapshot: merge({ key, latest: 'day', snapshot: true }),
  history_snapshot: history({ ...versions, snapshot: true }),
  merge_deletes: merge({ key, latest: 'day', deleteWhen }),
  history_deletes: history({ ...versions, deleteWhen }),
  merge_partial: merge({ key, latest: 'day', partial: true }),
};

const cities = table('cities', {
  input: { city: text(), day: date(), size: bigint() },
  write: history({ entity: 'city', key: ['city'], startsAt }),
});
const lookups = { city: lookup(cities, { on: { city: 'city' }, asOf: 'day', take: ['city_id', 'size'] }) };

const raw = table('raw', { input, write: append() });
const fed = table('fed', {
  source: feed({ from: [raw], sql: 'SELECT id, upper(name) AS name, city, price FROM raw' }),
  input: values,
  write: merge({ key }),
});
const sql = 'SELECT city, count_if(price = 9999.25) AS changed FROM fed GROUP BY city';

const tables = [
  ...Object.entries(writes).map(([name, write]) => table(name, { input, write })),
  table('merge_uuid', { input: { ...input, id: text() }, write: merge({ key }) }),
  table('checked', { input: { ...values, op: text() }, reject: { Unknown: "op = 'X'" }, write: merge({ key }) }),
  ...[cities, table('as_of', { input, lookups, write: append() })],
  ...[raw, fed, table('by_city', { write: query({ sql, key: ['city'], groupedBy: { city: 'fed.city' } }) })],
];

export default defineConfig({ pipelines: [pipeline('bench', { tables })] });
