import { cities, emptyHome, items, loadItems, onItems } from './items.js';
import { chosen, expectEqual, remove, report, sluiceRow } from './measure.js';

// In a second file, one key in a hundred changes and one goes.
const price = 'if(n % 100 = 0, 9999, n % 5000)';
const SECOND = {
  whole: (count) => items(1, { count, where: 'n % 100 <> 1', price }),
  late: (count) => items(-1, { count, where: 'n % 100 <> 1', price }),
  changes: (count) => items(1, { count, where: 'n % 100 < 2', price, op: "if(n % 100 = 1, 'D', 'U')" }),
  parts: (count) => items(1, { count, where: 'n % 100 = 0', price, name: 'NULL' }),
  versions: () => cities(10, [-5]),
};

const changed = (table, condition = 'true') => `SELECT count_if(price = 9999.25 AND ${condition}) FROM bench.${table}`;

/** The table, its second file, and what then counts the keys that have changed. */
const CASES = {
  append: ['append', 'whole'],
  merge: ['merge', 'whole'],
  history: ['history', 'whole'],
  append_snapshot: ['append_snapshot', 'whole'],
  merge_snapshot: ['merge_snapshot', 'whole'],
  history_snapshot: ['history_snapshot', 'whole'],
  late_snapshot: ['history_snapshot', 'late', changed('history_snapshot', 'NOT is_current')],
  merge_deletes: ['merge_deletes', 'changes'],
  history_deletes: ['history_deletes', 'changes'],
  merge_partial: ['merge_partial', 'parts', changed('merge_partial', 'name IS NOT NULL')],
  as_of: ['as_of', 'versions', 'SELECT count_if(size = -5) FROM bench.as_of'],
  layers: ['raw', 'changes', 'SELECT sum(changed) FROM bench.by_city'],
};

async function lifeOf([table, second, check = changed(table)], count, first, later) {
  const home = await emptyHome();
  if (second === 'versions') await loadItems(home, 'cities', await cities(1000, [-10]));
  const to = second === 'versions' ? 'cities' : table;
  const runs = { first: await loadItems(home, table, first) };
  runs.second = await onItems(home, ['load', later, '--to', `bench.${to}`, '--json']);
  expectEqual('The changed keys', [await sluiceRow(home, check), String(count / 100)]);
  runs.undo = await onItems(home, ['undo', /"runId": "(.*?)"/.exec(runs.second.output)[1], '--yes']);
  runs.rebuild = await onItems(home, ['rebuild', `bench.${table}`, '--yes']);
  expectEqual('The changed keys after the undo', [await sluiceRow(home, check), '0']);
  remove(home);
  return runs;
}

/** `BENCH_ROWS` is the smaller size. */
export const SIZES = [1, 10].map((times) => times * Number(process.env.BENCH_ROWS ?? 1_000_000));

export async function tenfold() {
  const files = {};
  for (const [name, shape] of chosen(CASES))
    for (const count of SIZES) {
      const first = (files[count] ??= await items(0, { count }));
      const later = (files[shape[1] + count] ??= await SECOND[shape[1]](count));
      report(`${name}, ${count} rows`, await lifeOf(shape, count, first, later));
    }
}
