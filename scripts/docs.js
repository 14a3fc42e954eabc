// Rewrites the reference pages from the declarations. Each page keeps its own example.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

for (const file of readdirSync('docs/pipelines')) {
  const path = `docs/pipelines/${file}`;
  const page = readFileSync(path, 'utf8');
  const reference = execFileSync(process.execPath, ['dist/sluice.js', 'describe', file.replace('.md', '')]);
  writeFileSync(path, `${reference}\n${page.slice(page.indexOf('## Example'))}`);
}
