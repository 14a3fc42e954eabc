import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { unpacked } from '../intake/content.js';
import { evidentEncoding } from '../intake/text/encoding.js';

/** The first `size` bytes of a file. */
export interface Beginning {
  size: number;
  hash: string;
}

async function* bytesOf(path: string, size: number): AsyncGenerator<Buffer> {
  if (size > 0) yield* createReadStream(path, { end: size - 1 }) as AsyncIterable<Buffer>;
}

export async function beginningOf(path: string, size: number): Promise<Beginning> {
  const hash = createHash('sha256');
  for await (const bytes of bytesOf(path, size)) hash.update(bytes);
  return { size, hash: hash.digest('base64url').slice(0, 22) };
}

/** Whether a file of `size` bytes is an earlier one with more added to its end. */
export const hasGrownFrom = async (earlier: Beginning, path: string, size: number): Promise<boolean> =>
  size > earlier.size && (await beginningOf(path, earlier.size)).hash === earlier.hash;

/** The number of the first line after the beginning, counted as intake counts: unpacked, decoded, with any line ends. */
export async function lineAfter({ size }: Beginning, path: string): Promise<number> {
  const { default: iconv } = await import('iconv-lite');
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let [breaks, last] = [0, '\n'];
  for await (const bytes of unpacked(bytesOf(path, size))) {
    decoder ??= iconv.getDecoder(evidentEncoding(bytes.subarray(0, 1024)) ?? 'latin1');
    const text = decoder.write(bytes);
    breaks += (text.match(/\r\n?|\n/g)?.length ?? 0) - Number(last === '\r' && text.startsWith('\n'));
    last = text.at(-1) ?? last;
  }
  return breaks + (/[\r\n]/.test(last) ? 1 : 2);
}
