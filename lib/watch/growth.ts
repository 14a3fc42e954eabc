import { createHash, type Hash } from 'node:crypto';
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

const shortened = (hash: Hash): string => hash.digest('base64url').slice(0, 22);

export async function beginningOf(path: string, size: number): Promise<Beginning> {
  const hash = createHash('sha256');
  for await (const bytes of bytesOf(path, size)) hash.update(bytes);
  return { size, hash: shortened(hash) };
}

/** Those of some beginnings that a file of `size` bytes has, with more added to its end. It is read once. */
export async function beginningsOf<Earlier extends Beginning>(
  candidates: Earlier[],
  path: string,
  size: number,
): Promise<Earlier[]> {
  const waiting = candidates.filter((earlier) => earlier.size < size).sort((left, right) => right.size - left.size);
  const [hash, found] = [createHash('sha256'), [] as Earlier[]];
  let [offset, digest] = [0, shortened(hash.copy())];
  for await (let bytes of bytesOf(path, waiting[0]?.size ?? 0)) {
    for (let next; (next = waiting.at(-1)) && next.size <= offset + bytes.length; waiting.pop()) {
      if (next.size > offset) digest = shortened(hash.update(bytes.subarray(0, next.size - offset)).copy());
      [bytes, offset] = [bytes.subarray(next.size - offset), next.size];
      if (digest === next.hash) found.push(next);
    }
    hash.update(bytes);
    offset += bytes.length;
  }
  return found;
}

/** Where a file goes on after a beginning that has been loaded. */
export interface Growth {
  /** The first line that is new, counted as intake counts: unpacked, decoded, with any line ends. */
  fromLine: number;
  /** Of the beginning, as intake has it. */
  contentHash: string;
  /** The beginning stopped in the middle of the line before, which has since got longer. */
  wasCut: boolean;
}

export async function growthAfter({ size }: Beginning, path: string, wholeSize: number): Promise<Growth> {
  const { default: iconv } = await import('iconv-lite');
  const hash = createHash('sha256');
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let [breaks, last, length] = [0, '\n', 0];
  for await (const bytes of unpacked(bytesOf(path, size))) {
    decoder ??= iconv.getDecoder(evidentEncoding(bytes.subarray(0, 1024)) ?? 'latin1');
    const text = decoder.write(bytes);
    breaks += (text.match(/\r\n?|\n/g)?.length ?? 0) - Number(last === '\r' && text.startsWith('\n'));
    last = text.at(-1) ?? last;
    length += bytes.length;
    hash.update(bytes);
  }
  const endsLine = /[\r\n]/.test(last);
  const next = endsLine ? '' : (decoder?.write(await unpackedFrom(path, wholeSize, length)) ?? '');
  return { fromLine: breaks + (endsLine ? 1 : 2), contentHash: hash.digest('hex'), wasCut: /^[^\r\n]/.test(next) };
}

/** A few bytes of a file, from an offset in what it is when unpacked. */
async function unpackedFrom(path: string, size: number, start: number): Promise<Buffer> {
  let [offset, found] = [0, Buffer.alloc(0)];
  for await (const bytes of unpacked(bytesOf(path, size))) {
    found = Buffer.concat([found, bytes.subarray(Math.max(start - offset, 0))]);
    offset += bytes.length;
    if (found.length >= 4) break;
  }
  return found;
}
