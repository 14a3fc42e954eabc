import { resolve } from 'node:path';
import { duckRow, newFolder, SLUICE, timed } from './measure.js';

export const dayOf = (number) => new Date(Date.UTC(2024, 0, 1 + number)).toISOString().slice(0, 10);

async function written(name, select) {
  const path = `${newFolder()}/${name}`;
  await duckRow(`COPY (${select}) TO '${path}'`);
  return path;
}

/** A file of items, named after its day. All but `count` and `from` are SQL over the row's number `n`. */
export function items(
  day,
  { count, from = 0, where = 'true', id = 'n', name = "'Item ' || n", price = 'n % 5000', op = "'U'" },
) {
  const columns = `${id} AS id, ${name} AS name, 'City ' || n % 1000 AS city, (${price}) + 0.25 AS price, ${op} AS op`;
  return written(
    `${dayOf(day)}.csv`,
    `SELECT ${columns} FROM range(${from}, ${from + count}) AS rows (n) WHERE ${where}`,
  );
}

/** A version of some cities on each of some days. Its size is the day's number. */
export const cities = (count, days) =>
  written(
    'cities.csv',
    `SELECT 'City ' || n AS city, DATE '${dayOf(0)}' + size AS day, size FROM range(${count}) AS rows (n), unnest([${days}]) AS days (size)`,
  );

/** Runs a command on the tables of `items/sluice.config.ts`. */
export const onItems = (home, args, stdout = undefined) =>
  timed([...SLUICE, ...args, '--home', home], {}, resolve('bench/items'), stdout);

/** A home whose many tables are made already, so that no load is timed with that. */
export async function emptyHome(home = newFolder()) {
  await onItems(home, ['query', 'SELECT 1']);
  return home;
}

export const loadItems = (home, table, path) => onItems(home, ['load', path, '--to', `bench.${table}`]);
