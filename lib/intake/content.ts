import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { checkSize } from './limits.js';
import { damaged } from './read-error.js';

type Bytes = AsyncIterable<Buffer>;

export async function readBytes(path: string, size: number, start = 0): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(size), 0, size, start);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

async function* gunzipped(packed: Bytes): Bytes {
  const gunzip = createGunzip({ chunkSize: 1 << 20 });
  // A failure on either side destroys the stream, which ends the loop with it.
  pipeline(packed, gunzip).catch(() => {});
  try {
    yield* gunzip as Bytes;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? damaged('gzip data', error) : error;
  }
}

/** A file's bytes, unpacked if they are gzip. */
export async function* unpacked(body: Bytes, onGzip = (): void => {}): Bytes {
  const chunks = body[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next; head.length < 2 && !(next = await chunks.next()).done;) head = Buffer.concat([head, next.value]);
  async function* whole(): Bytes {
    yield head;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  try {
    const isGzip = head[0] === 0x1f && head[1] === 0x8b;
    if (isGzip) onGzip();
    yield* isGzip ? gunzipped(whole()) : whole();
  } finally {
    await chunks.return?.();
  }
}

/**
 * Saves a file unpacked, and gives its SHA-256. An ETag will not do, and nor will a hash of the packed bytes: both can
 * differ for the same content.
 */
export async function saveContent(body: Bytes, path: string): Promise<{ contentHash: string; gzip: boolean }> {
  const hash = createHash('sha256');
  let [size, gzip] = [0, false];
  await pipeline(
    async function* () {
      for await (const chunk of unpacked(body, () => (gzip = true))) {
        checkSize((size += chunk.length), 'unpacked, the file');
        hash.update(chunk);
        yield chunk;
      }
    },
    createWriteStream(path, { highWaterMark: 1 << 22 }),
  );
  return { contentHash: hash.digest('hex'), gzip };
}
