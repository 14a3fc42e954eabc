import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

export const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => /\.[jt]s$/.test(path))
    .sort()
    .map((path) => `${folder}/${path}`);

export const digestOf = (paths) =>
  createHash('sha256')
    .update(Buffer.concat(paths.map((path) => readFileSync(path))))
    .digest('hex');
