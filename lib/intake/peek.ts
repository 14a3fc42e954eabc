import { createReadStream } from 'node:fs';
import { blamingArchive, openArchive } from './archives.js';
import { readBytes, saveContent, unpacked } from './content.js';
import type { Workspace } from './engine.js';
import { needsWholeFile } from './open-reader.js';

const PEEK_BYTES = 1 << 20;

let saved = 0;

/** Saves as little of a file as its format allows: the first megabyte or so, unpacked, and cut after a line. */
export async function savedBeginning(workspace: Workspace, body: AsyncIterable<Buffer>): Promise<string> {
  const path = workspace.path(`beginning${saved++}`);
  async function* beginning(): AsyncGenerator<Buffer> {
    let [bytes, isWanted] = [Buffer.alloc(0), false];
    for await (const chunk of unpacked(body)) {
      if (isWanted) yield chunk;
      else if ((bytes = Buffer.concat([bytes, chunk])).length >= PEEK_BYTES) {
        isWanted = needsWholeFile(bytes);
        const end = isWanted
          ? bytes.length
          : bytes.lastIndexOf('\n') + 1 || bytes.findLastIndex((byte) => byte < 0x80) + 1;
        // In UTF-16 LE a line feed has a second byte.
        yield bytes.subarray(0, bytes[end] === 0 && end % 2 === 1 ? end + 1 : end);
        if (!isWanted) return;
      }
    }
    if (!isWanted) yield bytes;
  }
  await saveContent(beginning(), path);
  return path;
}

/** The beginning of a user's file, or of each file in it if it is an archive. */
export async function beginningsOf(workspace: Workspace, path: string, sheet: string | undefined): Promise<string[]> {
  const own = needsWholeFile(await readBytes(path, 4))
    ? path
    : await savedBeginning(workspace, createReadStream(path, { highWaterMark: PEEK_BYTES }));
  const archive = await openArchive(workspace, own, sheet);
  if (!archive) return [own];
  const paths: string[] = [];
  for (const name of archive.files)
    paths.push(await savedBeginning(workspace, archive.zip.bytes(name)).catch(blamingArchive));
  return paths;
}
