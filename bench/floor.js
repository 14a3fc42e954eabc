// The least that any loader must do: one statement that reads, filters, joins and stores.
import { DuckDBInstance } from '@duckdb/node-api';

const [data, out] = process.argv.slice(2);
const csv = (table, columns) =>
  `read_csv('${data}/sales/${table}/*.csv', header = true, auto_detect = false, columns = {${columns}})`;
const instance = await DuckDBInstance.create(`${out}/floor.duckdb`, { autoinstall_known_extensions: 'false' });
const connection = await instance.connect();
// DuckDB cannot tell the size of a CSV file, and might build its hash table from the facts.
await connection.run("SET disabled_optimizers = 'join_order,build_side_probe_side'");
await connection.run(`
  CREATE TABLE fact_sales AS
  SELECT sale.*, customer_segment, region_id, quantity * unit_price AS total_sales_amount
  FROM ${csv('fact_sales', "transaction_id: 'bigint', customer_id: 'bigint', product_id: 'bigint', sales_date: 'date', quantity: 'integer', unit_price: 'decimal(18,4)'")} AS sale
  JOIN ${csv('dim_customer', "customer_id: 'bigint', customer_segment: 'varchar'")} USING (customer_id)
  JOIN ${csv('dim_date', "date_value: 'date', region_id: 'integer'")} ON date_value = sales_date
  WHERE transaction_id IS NOT NULL AND quantity > 0`);
connection.closeSync();
instance.closeSync();
