import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { installPython } from '../test/aws/tools/install.js';
import { newFolder, timed } from './measure.js';

let binaries;
export const pythonTool = (name) => join((binaries ??= installPython('bench/requirements.txt')), name);

/** Gives what runs a command of one of the dbt projects on the database in a folder. It is parsed only once, as in use. */
export function dbtProject(name) {
  const kept = newFolder();
  const paths = { DBT_TARGET_PATH: `${kept}/target`, DBT_LOG_PATH: `${kept}/logs` };
  const folders = ['--project-dir', `bench/dbt/${name}`, '--profiles-dir', 'bench/dbt'];
  return (out, env, ...args) => timed([pythonTool('dbt'), ...args, ...folders], { ...paths, ...env, BENCH_OUT: out });
}

/** dbt's DuckDB may write a newer format than ours reads, so it answers itself. Gives the first row, as text. */
export function dbtRow(out, sql) {
  const script = `import duckdb, sys
connection = duckdb.connect(sys.argv[1])
connection.execute('SET enable_progress_bar = false')
print(*connection.sql(sys.argv[2]).fetchall()[0], sep=',', end='')`;
  return execFileSync(pythonTool('python'), ['-c', script, `${out}/dbt.duckdb`, sql], { encoding: 'utf8' });
}
