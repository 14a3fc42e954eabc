import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from './folders.js';

const ROOT = join(__dirname, '../..');

/** By format version: the commit that released it. */
const RELEASES = { 1: '0dbfb3f' };

/**
 * Builds a released Sluice from the repository's history, and gives its folder. It uses today's packages, among which
 * `csv-stringify` stays only for its sake.
 */
export function buildRelease(format) {
  const folder = folderWith();
  const archive = execFileSync('git', ['archive', RELEASES[format]], { cwd: ROOT, maxBuffer: 1 << 30 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder });
  return folder;
}
