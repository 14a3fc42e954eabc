import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { dbtProject, dbtRow } from './dbt.js';
import { expectEqual, medians, newFolder, remove, report, SLUICE, sluiceRow, timed } from './measure.js';

const EXAMPLE = resolve('examples/brokerage');
const FIGURES = readFileSync(join(EXAMPLE, 'figures.sql'), 'utf8');

/** The dbt models have no surrogate keys, and one name for every version's id. */
const DBT_FIGURES = FIGURES.replaceAll('brokerage.', '')
  .replace(/(company|customer)_key/g, '$1_number')
  .replace('security_key', 'symbol')
  .replace('prospect_key', 'agency_id')
  .replace(/(company|security)_id/g, 'version_id');

/** BROKERAGE names a folder with other files than the example's own. */
export async function brokerage() {
  const data = resolve(process.env.BROKERAGE ?? join(EXAMPLE, 'data'));
  const [home, out, dbt] = [newFolder(), newFolder(), dbtProject('brokerage')];
  const sluice = (...args) => timed([...SLUICE, ...args, '--home', home], {}, EXAMPLE);
  const runs = await medians({
    Sluice: () => (remove(home), sluice('load', data)),
    'dbt-duckdb': () => (remove(`${out}/dbt.duckdb`), dbt(out, { BENCH_DATA: data }, 'run')),
  });
  const figures = { loaded: await sluiceRow(home, FIGURES), dbt: dbtRow(out, DBT_FIGURES) };
  runs['the same files again'] = await sluice('load', data);
  const tables = readdirSync(join(data, 'brokerage')).map((table) => `brokerage.${table}`);
  runs.rebuild = await sluice('rebuild', ...tables, '--yes');
  expectEqual('The figures', { ...figures, rebuilt: await sluiceRow(home, FIGURES) });
  report(`Brokerage (${figures.loaded})`, runs);
}
