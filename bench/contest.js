import { DuckDBInstance } from '@duckdb/node-api';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { installPython } from '../test/aws/tools/install.js';
import { generated, load, medians, remove, report, timed } from './measure.js';

const COLUMNS = `transaction_id, customer_id, product_id, sales_date, quantity, unit_price, customer_segment, region_id,
  total_sales_amount::decimal(28,4)`;

/** The count of the fact rows, and a checksum that does not depend on their order. */
async function digest(source, database = ':memory:') {
  const instance = await DuckDBInstance.create(database, { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  const found = await connection.runAndReadAll(`SELECT count(*), sum(hash(${COLUMNS})) FROM ${source}`);
  connection.closeSync();
  instance.closeSync();
  return found.getRows().join();
}

/** dbt's DuckDB may write a newer format than ours reads, so it exports the rows itself. */
function dbtDigest(python, out) {
  const script = "import duckdb, sys; duckdb.connect(sys.argv[1]).table('fact_sales').write_parquet(sys.argv[2])";
  execFileSync(join(python, 'python'), ['-c', script, `${out}/dbt.duckdb`, `${out}/fact.parquet`]);
  return digest(`'${out}/fact.parquet'`);
}

export async function contest() {
  const python = installPython('bench/requirements.txt');
  const dbt = [join(python, 'dbt'), 'run', '--project-dir', 'bench/dbt', '--profiles-dir', 'bench/dbt'];
  for (const rows of [100, 1_000_000, 10_000_000]) {
    const data = await generated('sales', rows);
    // Kept between rounds, so that dbt parses its project only once, as it would in use.
    const dbtPaths = { DBT_TARGET_PATH: `${data}/dbt-target`, DBT_LOG_PATH: `${data}/dbt-logs` };
    const digests = {};
    const entrant = (name, run, check) => ({
      async [name](out, round) {
        const figures = await run(out);
        if (round === 0) digests[name] = await check(out);
        return figures;
      },
    });
    const results = await medians({
      ...entrant(
        'Sluice',
        (out) => load(out, `${data}/sales`),
        (out) => digest('sales.fact_sales', `${out}/awsdatacatalog.duckdb`),
      ),
      ...entrant(
        'Floor',
        (out) => timed([process.execPath, 'bench/floor.js', data, out]),
        (out) => digest('fact_sales', `${out}/floor.duckdb`),
      ),
      ...entrant(
        'PySpark',
        (out) =>
          timed([join(python, 'python'), 'bench/spark.py', data, out], {
            SPARK_LOCAL_IP: '127.0.0.1',
            PYSPARK_PYTHON: join(python, 'python'),
          }),
        (out) => digest(`'${out}/sales/status=valid/*.parquet'`),
      ),
      ...entrant(
        'dbt-duckdb',
        (out) => timed(dbt, { ...dbtPaths, BENCH_DATA: data, BENCH_OUT: out }),
        (out) => dbtDigest(python, out),
      ),
    });
    if (new Set(Object.values(digests)).size !== 1) throw new Error(`The fact rows differ: ${JSON.stringify(digests)}`);
    report(`Sales, ${rows} rows (all end with the same ${digests.Sluice.split(',')[0]} fact rows)`, results);
    remove(data);
  }
}
