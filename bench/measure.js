import { DuckDBInstance } from '@duckdb/node-api';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const REPEATS = 3;
export const SLUICE = [process.execPath, resolve('dist/sluice.js')];

const root = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(root, 'folder-'));
export const remove = (folder) => rmSync(folder, { recursive: true, force: true });

export const percentile = (values, share) =>
  values.toSorted((left, right) => left - right)[Math.ceil(values.length * share) - 1];

/** Megabytes of a process and its descendants, from Linux's /proc: `VmRSS` now, or `VmHWM` at their peaks. */
export function memoryOf(pid, field) {
  try {
    const own = Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return children.reduce((sum, child) => sum + memoryOf(child, field), own);
  } catch {
    return 0;
  }
}

/** Times a whole process. Its standard output may go to a file that is open. */
export async function timed([command, ...args], env = {}, cwd = undefined, stdout = 'pipe') {
  const began = performance.now();
  const child = spawn(command, args, { env: { ...process.env, ...env }, cwd, stdio: ['ignore', stdout, 'pipe'] });
  let [megabytes, output] = [0, ''];
  const poll = setInterval(() => (megabytes = Math.max(megabytes, memoryOf(child.pid, 'VmHWM'))), 25);
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (text) => (output += text));
  const [code] = await once(child, 'close');
  clearInterval(poll);
  if (code !== 0) throw new Error(`${args.join(' ')} failed:\n${output.slice(-3000)}`);
  return { seconds: (performance.now() - began) / 1000, megabytes, output };
}

/** Runs the entrants in turn, `REPEATS` times over, so that a slow spell of the machine falls on all alike. */
export async function medians(entrants, repeats = REPEATS) {
  const runs = Object.fromEntries(Object.keys(entrants).map((name) => [name, []]));
  for (let round = 0; round < repeats; round++) {
    for (const [name, run] of Object.entries(entrants)) {
      const folder = newFolder();
      runs[name].push(await run(folder, round));
      remove(folder);
    }
  }
  const middle = (all, figure) =>
    percentile(
      all.map((run) => run[figure]),
      0.5,
    );
  return Object.fromEntries(
    Object.entries(runs).map(([name, all]) => [
      name,
      { seconds: middle(all, 'seconds'), megabytes: middle(all, 'megabytes') },
    ]),
  );
}

export function report(title, results) {
  const figures = Object.entries(results).map(
    ([name, { seconds, megabytes }]) => `${name}: ${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`,
  );
  console.log(`${title}\n  ${figures.join('\n  ')}`);
}

export async function generated(what, rows, ...options) {
  const folder = newFolder();
  await timed([...SLUICE, 'generate', what, folder, '--rows', String(rows), ...options]);
  return folder;
}

export const load = (home, ...paths) => timed([...SLUICE, 'load', ...paths, '--home', home]);

/** Runs SQL on a DuckDB file, or in memory. Gives the first row, as text. */
export async function duckRow(sql, database = ':memory:') {
  const instance = await DuckDBInstance.create(database, { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  const found = await connection.runAndReadAll(sql);
  connection.closeSync();
  instance.closeSync();
  return found.getRows()[0]?.join();
}

export const sluiceRow = (home, sql) => duckRow(sql, `${home}/awsdatacatalog.duckdb`);

/** The count of some rows, and a checksum that depends neither on their order nor on DuckDB's version. */
export const digestOf = (columns, from) =>
  `SELECT count(*), sum(md5_number_lower(concat_ws('|', ${columns}))) FROM ${from}`;

export function expectEqual(what, found) {
  if (new Set(Object.values(found)).size !== 1) throw new Error(`${what} differ: ${JSON.stringify(found)}`);
}

/** `BENCH_ONLY=a,b` leaves out the other cases of a part. */
export const chosen = (cases) =>
  Object.entries(cases).filter(([name]) => process.env.BENCH_ONLY?.split(',').includes(name) ?? true);
