import { spawnSync } from 'node:child_process';

const QUERY = `SELECT customer_segment, count(*) AS lines, sum(total_sales_amount) AS revenue
  FROM sales.fact_sales GROUP BY customer_segment ORDER BY revenue DESC`;

function sluice(...args) {
  console.log(`\n$ npx sluice ${args.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ')}\n`);
  const { status } = spawnSync(process.execPath, ['dist/sluice.js', ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

sluice('load', 'sample-data');
sluice('query', QUERY);
console.log(`
Try next:
  npx sluice rejects sales.fact_sales   the rows that did not load, and why
  npx sluice runs                       the audit trail
  npx sluice report                     all of it on one HTML page
  npx sluice sql sales.fact_sales       the SQL that loads a table
  npx cdk synth                         the AWS stack

The README shows how to load files of your own.`);
