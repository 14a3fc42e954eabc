import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtInPipelines } from '../../lib/pipelines/index.js';
import { cliWithHome, runCli } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

async function generated(...options) {
  const folder = folderWith();
  await runCli('generate', 'all', folder, '--files', '2', '--rows', '150', ...options);
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.csv'));
  return { folder, text: files.map((name) => readFileSync(join(folder, name), 'utf8')).join('') };
}

const sluice = cliWithHome();
let loaded;
beforeAll(async () => (loaded = (await sluice('load', (await generated('--faults', '10')).folder, '--json')).json));

test('the same seed gives the same files, and another does not', async () => {
  const [first, again, other] = [
    await generated('--seed', '7'),
    await generated('--seed', '7'),
    await generated('--seed', '8'),
  ];
  expect([first.text === again.text, first.text === other.text]).toEqual([true, false]);
});

test('every pipeline loads its files, with faults only when asked', async () => {
  const troubled = ({ files }) => [
    ...new Set(files.filter(({ rejected, held }) => rejected + held > 0).map(({ table }) => table.split('.')[0])),
  ];
  expect([loaded.status, troubled(loaded)]).toEqual(['COMPLETED', ['holdings', 'inventory', 'marketplace', 'sales']]);
  const { json } = await cliWithHome()('load', (await generated('--faults', '0')).folder, '--json');
  expect([json.status, troubled(json)]).toEqual(['COMPLETED', []]);
});

test('an unknown pipeline is wrong usage', async () => {
  expect(await runCli('generate', 'nope', folderWith())).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('holdings'),
  });
});

test.each(builtInPipelines.map(({ name }) => name))(
  'the reference page of %s is current (npm run docs), and its example gives rows',
  async (name) => {
    const [reference, example] = readFileSync(`docs/pipelines/${name}.md`, 'utf8').split('\n## Example');
    expect(reference).toBe((await runCli('describe', name)).stdout);
    expect((await sluice('query', /```sql\n([^`]*)/.exec(example)[1], '--format', 'json')).json.length).toBeGreaterThan(
      1,
    );
  },
);
