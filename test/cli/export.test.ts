import { parse } from 'csv-parse/sync';
import { readFileSync, writeFileSync } from 'node:fs';
import { withScratchWorkspace } from '../../lib/intake/engine.js';
import { cliWithHome } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

const CONFIG = `import { append, bigint, boolean, defineConfig, double, pipeline, table, text, timestamp } from 'sluice';
const input = { id: bigint(), note: text(), share: double(), at: timestamp(), ok: boolean() };
const derive = { blank: text().as("CASE WHEN id = 0 THEN '' END") };
export default defineConfig({ pipelines: [pipeline('p', { tables: [table('things', { input, derive, write: append() })] })] });`;

const NOTES = ['a,"b"', 'c\nd\r\ne', '=1+1', "'@x", '-1.5', '-x', '#é', 'f\0g', null];
const ROWS = NOTES.map((note, id) => ({
  ...{ id, note, share: [1, -0.25, 123456789.5, null][id % 4], ok: [true, false, null][id % 3] },
  at: ['2026-01-28 10:30:00', '2026-01-28 10:30:00.5', '2026-01-28 10:30:00.123456', null][id % 4],
}));

const sluice = cliWithHome();
const cwd = process.cwd();
beforeAll(async () => {
  process.chdir(folderWith({ 'sluice.config.ts': CONFIG }));
  writeFileSync('things.json', JSON.stringify(ROWS));
  await sluice('load', 'things.json');
});
afterAll(() => process.chdir(cwd));

test('an export as CSV has the cells that a query prints', async () => {
  expect((await sluice('export', 'p.things', '--out', 'all.csv')).stdout).toBe('Wrote 9 rows to all.csv.\n');
  const { stdout } = await sluice('query', 'SELECT * FROM p.things', '--format', 'csv');
  expect(parse(readFileSync('all.csv'), { columns: true })).toEqual(parse(stdout, { columns: true }));
});

test('an export as Parquet has each text as it is, and an empty one apart from null', async () => {
  await sluice('export', 'p.things', '--out', 'all.parquet');
  const rows = await withScratchWorkspace(async (workspace) =>
    (await workspace.run(`SELECT note, blank FROM '${process.cwd()}/all.parquet' ORDER BY id`)).getRows(),
  );
  expect(rows).toEqual(NOTES.map((note, id) => [note, id === 0 ? '' : null]));
});
