// Builds dist/, with --types also the type declarations, unless nothing has changed. npm asks twice for one git install.
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { digestOf, filesUnder } from './digest.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const settings = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.types.json'].filter(existsSync);
const digest = digestOf([...['bin', 'functions', 'lib', 'scripts'].flatMap(filesUnder), ...settings]);

async function unlessCurrent(part, make) {
  const stamp = `dist/${part}.stamp`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(stamp, { force: true });
  await make();
  writeFileSync(stamp, digest);
}

async function declareTypes() {
  rmSync('dist/types', { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  await promisify(execFile)(process.execPath, [tsc, '--project', 'tsconfig.types.json']);
  // A project does not have the SDK, and no exported type rests on it. Only their neighbours in a file do.
  for (const path of filesUnder('dist/types'))
    writeFileSync(path, readFileSync(path, 'utf8').replace(/^.*['"]@aws-sdk\/.*$/gm, '// @ts-ignore\n$&'));
}

await Promise.all([
  unlessCurrent('bundles', () => import('./bundle.js')),
  process.argv.includes('--types') && unlessCurrent('types', declareTypes),
]);
