import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const root = realpathSync(mkdtempSync(join(process.env.SLUICE_TEST_FOLDER ?? tmpdir(), 'sluice-test-')));
const cleanUps = [];

afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
  rmSync(root, { recursive: true, force: true });
});

/** Runs before the test file's folders are removed. */
export const atEnd = (cleanUp) => cleanUps.push(cleanUp);

/** A new folder with the given files, by relative path. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(root, 'folder-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileWith = (content, name = 'file') => join(folderWith({ [name]: content }), name);

export const csv = (header, ...rows) => [header, ...rows].map((row) => `${row}\n`).join('');

/** A CSV of one row per change to a valid row. */
export const csvOf = (valid, changes) =>
  csv(
    Object.keys(valid),
    ...changes.map((change) => Object.values({ ...valid, ...change }).map((value) => `"${value ?? ''}"`)),
  );
