import { dbtProject, dbtRow, pythonTool } from './dbt.js';
import {
  digestOf,
  duckRow,
  expectEqual,
  generated,
  load,
  medians,
  remove,
  report,
  sluiceRow,
  timed,
} from './measure.js';

const COLUMNS = `transaction_id, customer_id, product_id, sales_date, quantity, unit_price, customer_segment, region_id,
  total_sales_amount::decimal(28,4)`;

export async function contest() {
  const [python, dbt] = [pythonTool('python'), dbtProject('sales')];
  for (const rows of [100, 1_000_000, 10_000_000]) {
    const data = await generated('sales', rows);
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
        (out) => sluiceRow(out, digestOf(COLUMNS, 'sales.fact_sales')),
      ),
      ...entrant(
        'Floor',
        (out) => timed([process.execPath, 'bench/floor.js', data, out]),
        (out) => duckRow(digestOf(COLUMNS, 'fact_sales'), `${out}/floor.duckdb`),
      ),
      ...entrant(
        'PySpark',
        (out) => timed([python, 'bench/spark.py', data, out], { SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python }),
        (out) => duckRow(digestOf(COLUMNS, `'${out}/sales/status=valid/*.parquet'`)),
      ),
      ...entrant(
        'dbt-duckdb',
        (out) => dbt(out, { BENCH_DATA: data }, 'run'),
        (out) => dbtRow(out, digestOf(COLUMNS, 'fact_sales')),
      ),
    });
    expectEqual('The fact rows', digests);
    report(`Sales, ${rows} rows (all end with the same ${digests.Sluice.split(',')[0]} fact rows)`, results);
    remove(data);
  }
}
