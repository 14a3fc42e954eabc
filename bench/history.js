import { emptyHome, items, loadItems } from './items.js';
import { expectEqual, medians, newFolder, remove, report, sluiceRow } from './measure.js';

const [KEYS, DAYS] = [1_000_000, 8];

/** Each day another key in a hundred changes. A plain merge takes the same files, for comparison. */
export async function history() {
  const tables = ['merge', 'history', 'history_snapshot'];
  const fileFor = (day) => items(day, { count: KEYS, price: `if(n % 100 BETWEEN 1 AND ${day}, 9999, n % 5000)` });
  const inTurn = (load, repeats) => medians(Object.fromEntries(tables.map((table) => [table, load(table)])), repeats);

  const first = await fileFor(0);
  report('The first day', await inTurn((table) => async (folder) => loadItems(await emptyHome(folder), table, first)));

  const home = newFolder();
  for (const table of tables) await loadItems(home, table, first);
  const later = await Promise.all(Array.from({ length: DAYS - 1 }, (_, index) => fileFor(index + 1)));
  report(
    'The next seven days',
    await inTurn((table) => (_, round) => loadItems(home, table, later[round]), later.length),
  );
  for (const table of tables.slice(1))
    expectEqual(`The versions of ${table}`, [
      await sluiceRow(home, `SELECT count(*) FROM bench.${table}`),
      String(KEYS + (later.length * KEYS) / 100),
    ]);
  remove(home);
}
