import { cpSync } from 'node:fs';
import { dirname } from 'node:path';
import { dbtProject, dbtRow } from './dbt.js';
import { cities, items, loadItems } from './items.js';
import { chosen, digestOf, expectEqual, medians, newFolder, remove, report, sluiceRow } from './measure.js';

const MILLION = 1_000_000;
const UUID = 'md5(n::varchar)::uuid';
const VALUES = 'id, name, city, price';

/** Each day another key in a hundred changes its price. */
const snapshot = (day) => items(day, { count: MILLION, price: `if(n % 100 BETWEEN 1 AND ${day}, 9999, n % 5000)` });

/** Files as `[table, how to make it]`, of which the last is timed, and the columns that must be equal on both sides. */
const SHAPES = {
  history_snapshot: {
    title: 'The thirtieth daily snapshot of a million keys',
    files: Array.from({ length: 30 }, (_, day) => ['history_snapshot', () => snapshot(day)]),
    columns: [`${VALUES}, is_current`, `${VALUES}, dbt_valid_to IS NULL`],
  },
  merge_deletes: {
    title: '100,000 changes and deletes into 10 million rows',
    files: [
      ['merge_deletes', () => items(0, { count: 10 * MILLION })],
      [
        'merge_deletes',
        () => items(1, { count: 10 * MILLION, where: 'n % 200 < 2', price: 9999, op: "if(n % 2 = 0, 'U', 'D')" }),
      ],
    ],
  },
  merge_uuid: {
    title: 'A million UUID keys, half of them new, into 5 million',
    files: [
      ['merge_uuid', () => items(0, { count: 5 * MILLION, id: UUID })],
      ['merge_uuid', () => items(1, { count: MILLION, from: 4.5 * MILLION, id: UUID, price: 9999 })],
    ],
  },
  as_of: {
    title: 'A million facts as of their day, onto 5 million',
    files: [
      ['cities', () => cities(100_000, [0, 5, 10])],
      ['as_of', () => items(1, { count: 5 * MILLION })],
      ['as_of', () => items(7, { count: MILLION, from: 5 * MILLION })],
    ],
    columns: Array(2).fill(`${VALUES}, size`),
  },
};

export async function everyday() {
  const project = dbtProject('everyday');
  const dbt = (out, table, path) =>
    project(out, { BENCH_FILE: path }, table.endsWith('snapshot') ? 'snapshot' : 'run', '--select', table);
  for (const [name, { title, files, columns = [VALUES, VALUES] }] of chosen(SHAPES)) {
    const [home, out] = [newFolder(), newFolder()];
    for (const [table, make] of files.slice(0, -1)) {
      const path = await make();
      await Promise.all([loadItems(home, table, path), dbt(out, table, path)]);
      remove(dirname(path));
    }
    const [path, digests] = [await files.at(-1)[1](), {}];
    // Each round starts from the same state and in the same place, or dbt would parse its project anew.
    const entrant = (place, run, check) => {
      const before = newFolder();
      cpSync(place, before, { recursive: true });
      return async (_, round) => {
        remove(place);
        cpSync(before, place, { recursive: true });
        const figures = await run(place, name, path);
        if (round === 0) digests[place] = await check(place);
        return figures;
      };
    };
    const results = await medians({
      Sluice: entrant(home, loadItems, () => sluiceRow(home, digestOf(columns[0], `bench.${name}`))),
      'dbt-duckdb': entrant(out, dbt, () => dbtRow(out, digestOf(columns[1], name))),
    });
    expectEqual(`The rows of ${name}`, digests);
    report(`${title} (both end with the same ${digests[home].split(',')[0]} rows)`, results);
    for (const folder of [home, out]) remove(folder);
  }
}
