// Rewrites what the manual takes from the code: the pipelines' pages, but for their examples, and the list of what differs.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { differences, SECTION } from './sql-differences.js';

for (const file of readdirSync('docs/pipelines')) {
  const path = `docs/pipelines/${file}`;
  const page = readFileSync(path, 'utf8');
  const reference = execFileSync(process.execPath, ['dist/sluice.js', 'describe', file.replace('.md', '')]);
  writeFileSync(path, `${reference}\n${page.slice(page.indexOf('## Example'))}`);
}

const sqlPage = readFileSync('docs/sql.md', 'utf8');
writeFileSync('docs/sql.md', sqlPage.slice(0, sqlPage.indexOf(SECTION)) + differences());
