import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import type { ReadOptions } from '../model/read-options.js';
import { readBytes, unpacked } from './content.js';
import { withScratchWorkspace } from './engine.js';
import type { Reader, SavedFile } from './format.js';
import { needsWholeFile, openReader } from './open-reader.js';

const PEEK_BYTES = 1 << 20;

/** The first megabyte or so, unpacked, and cut after a line. */
async function beginning(path: string): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of unpacked(createReadStream(path, { highWaterMark: PEEK_BYTES }))) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length < PEEK_BYTES) continue;
    const end = bytes.lastIndexOf('\n') + 1 || bytes.length;
    // In UTF-16 LE a line feed has a second byte.
    return bytes.subarray(0, bytes[end] === 0 && end % 2 === 1 ? end + 1 : end);
  }
  return bytes;
}

/** Opens as little of a user's file as its format allows, in a scratch folder of its own. */
export function peek<Result>(
  path: string,
  options: ReadOptions,
  look: (reader: Reader, file: SavedFile) => Promise<Result>,
): Promise<Result> {
  return withScratchWorkspace(async (workspace) => {
    const file = {
      workspace,
      options,
      path: needsWholeFile(await readBytes(path, 4)) ? path : workspace.path('beginning'),
    };
    if (file.path !== path) await writeFile(file.path, await beginning(path));
    return look(await openReader(file), file);
  });
}
