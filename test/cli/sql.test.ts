import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { differences, SECTION } from '../../scripts/sql-differences.js';
import { cliWithHome, spawnCli } from '../support/cli.js';
import { csv, folderWith } from '../support/folders.js';

describe('on the built-in pipelines', () => {
  const sluice = cliWithHome();
  const query = (sql) => sluice('query', sql, '--format', 'json');
  beforeAll(() => sluice('load', 'sample-data/sales'));

  test('tables lists the mode, rows, open rows and last load of each', async () => {
    const { json } = await sluice('tables', '--format', 'json');
    const [{ rows }] = (await query('SELECT count(*) AS rows FROM sales.fact_sales')).json;
    const open = (await sluice('rejects', 'sales.fact_sales', '--format', 'json')).json.map(({ status }) => status);
    const [rejected, held] = ['rejected', 'held'].map((wanted) => open.filter((status) => status === wanted).length);
    const [{ startedAt }] = (await sluice('runs', '--format', 'json')).json;
    expect(Math.min(rows, rejected)).toBeGreaterThan(0);
    expect(json).toContainEqual({
      table: 'sales.fact_sales',
      mode: 'merge',
      rows,
      rejected,
      held,
      last_load: startedAt,
    });
    expect(json).toContainEqual({
      table: 'clickstream.events',
      mode: 'append',
      rows: 0,
      rejected: 0,
      held: 0,
      last_load: null,
    });
  });

  test('SHOW and DESCRIBE speak of the declared tables', async () => {
    expect((await query('show tables in Clickstream;')).json).toEqual([
      { name: 'events' },
      { name: 'events_quarantine' },
    ]);
    expect((await query('SHOW TABLES')).json).toContainEqual({ name: 'inventory.dim_date' });
    expect((await query('SHOW DATABASES')).json).toContainEqual({ database_name: 'sales' });
    const { json: columns } = await query('DESCRIBE inventory.dim_date');
    expect(columns[0]).toEqual({ column_name: 'date_key', column_type: 'integer', description: 'Such as 20200101.' });
    expect((await query('SHOW COLUMNS IN "sales".fact_sales_quarantine')).json[1]).toMatchObject({
      column_type: 'array(varchar)',
    });
    expect((await query('DESCRIBE fact_sales')).stderr).toContain('Did you mean: sales.fact_sales');
  });

  test('a query that Athena would refuse runs, with a warning', async () => {
    expect(
      await query("SELECT count(*) > 0 AS some FROM sales.fact_sales WHERE load_timestamp > '2000-01-01'"),
    ).toMatchObject({
      json: [{ some: true }],
      stderr: expect.stringMatching(/^warning: the query would be refused by Athena: .*Write TIMESTAMP '/),
    });
    expect((await query('SELECT approx_distinct(1)')).stderr).toContain('approx_distinct(), which Athena estimates');
  });

  test('a random value is drawn once, however often its translation uses it', async () => {
    const rows = 'UNNEST(sequence(1, 5000)) AS t (n) WHERE random() BETWEEN 0.25 AND 0.75';
    const [{ kept, halved }] = (
      await query(`SELECT count(*) AS kept, count_if(random() < 0.5 AND 1 / n >= 0) AS halved FROM ${rows}`)
    ).json;
    // Drawn twice, these would be 0.56 and 0.25.
    expect(Math.abs(kept / 5000 - 0.5)).toBeLessThan(0.045);
    expect(Math.abs(halved / kept - 0.5)).toBeLessThan(0.1);
  });

  test("a result is spelled as Athena's is", async () => {
    const sql =
      "SELECT map(ARRAY['a'], ARRAY[1e0]), X'4a6b', CAST(ROW(1) AS row(x int)) AS r, from_unixtime(0), INTERVAL '1' DAY";
    expect(await query(sql)).toMatchObject({
      json: [
        { _col0: '{a=1.0}', _col1: '4a 6b', r: '{x=1}', _col3: '1970-01-01 00:00:00.000 UTC', _col4: '1 00:00:00.000' },
      ],
      stderr: '',
    });
  });

  test.each([
    ['SELECT * FROM fact_sales', 'there is no table fact_sales. Did you mean sales.fact_sales?'],
    ['SELECT quantiy FROM sales.fact_sales', 'there is no column quantiy. Did you mean quantity?'],
    ["SELECT soundex('a')", 'uses soundex(), which local mode cannot match'],
    ['SELECT FROM WHERE', 'its syntax is wrong at "FROM WHERE"'],
    ['SELECT quantity / 0 FROM sales.fact_sales', ': Division by zero\n'],
    ['SELECT try(mod(quantity, 0)) FROM sales.fact_sales', 'mod() by zero. try() does not catch this'],
    ["SELECT try(regexp_like('a', 'a+' || '+'))", 'uses ++ in a regular expression'],
  ])('%s fails in its own words', async (sql, message) => {
    const { code, stderr } = await query(sql);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining(message) });
    expect(stderr).not.toMatch(/Catalog|Binder|LINE|_v\d/);
  });
});

describe('in a project', () => {
  const project = folderWith({ 'a.csv': csv('day', '2024-02-01', '2024-04-01') });
  const declare = (rule, more = '') =>
    writeFileSync(
      join(project, 'sluice.config.ts'),
      `import { append, date, defineConfig, pipeline, table } from 'sluice';
      const days = table('days', { input: { day: date() }, reject: { Old: "${rule}" }, write: append() });
      export default defineConfig({ pipelines: [pipeline('p', { tables: [days] })], ${more} });`,
    );
  const sluice = (...args) => spawnCli(args, { cwd: project, env: { ...process.env, NODE_DEBUG: 'module' } }).ended;
  const load = () => sluice('load', 'a.csv', '--force', '--json');

  test('the parser starts only for SQL that has changed, and its warnings are kept', async () => {
    declare("day < '2024-03-01'");
    for (const startsParser of [true, false]) {
      const { stdout, stderr } = await load();
      expect(JSON.parse(stdout).files).toMatchObject([{ status: 'COMPLETED', inserted: 1, rejected: 1 }]);
      expect(stderr).toContain('warning: p.days: rule "Old" would be refused by Athena');
      expect(stderr.includes('sql-grammar')).toBe(startsParser);
    }
    const builtIn = await spawnCli(['describe', 'sales'], {
      cwd: folderWith(),
      env: { ...process.env, NODE_DEBUG: 'module' },
    }).ended;
    expect(builtIn.stderr).not.toContain('sql-grammar');
  });

  test('strictSql makes an error of it, in queries too', async () => {
    declare("day < '2024-03-01'", 'strictSql: true');
    expect(await load()).toMatchObject({ code: 1, stderr: expect.stringContaining('The declarations cannot be used') });
    declare("day < DATE '2024-03-01'", 'strictSql: true');
    expect(await sluice('query', 'SELECT 1::integer')).toMatchObject({ code: 1, stdout: '' });
  });

  test('SQL that has no equal locally fails its load with that reason', async () => {
    declare("soundex(CAST(day AS varchar)) = ''");
    expect(JSON.parse((await load()).stdout).files[0].message).toContain('p.days: rule "Old" uses soundex()');
  });
});

test("the functions' bundles have no parser or translator", () => {
  const code = readdirSync('dist/functions')
    .map((name) => readFileSync(join('dist/functions', name), 'utf8'))
    .join();
  expect(code).toContain('lib/model/expression.ts');
  expect(code.match(/lib\/dialect\/(?!marks|syntax\/tokens)\S+|antlr/g)).toBeNull();
});

test('the manual lists what differs as the code has it', () => {
  const page = readFileSync('docs/sql.md', 'utf8');
  expect(page.slice(page.indexOf(SECTION))).toBe(differences());
});
