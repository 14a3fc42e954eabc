import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { readBytes } from '../content.js';
import type { SavedFile } from '../format.js';
import { ReadError, wayOut } from '../read-error.js';
import { blocksOf, BOM, count, survey, surveyLines, type Survey } from './survey.js';

/** UTF-8 text on disk. */
export interface TextFile extends Survey {
  path: string;
  /** The encoding that it came in. */
  encoding: string;
  /** The offset of its first letter, after any byte-order mark. */
  start: number;
  /** Its beginning, from `start`. */
  head: string;
}

const HEAD_BYTES = 256 * 1024;
const MARKS = { fffe0000: 'UTF-32LE', '0000feff': 'UTF-32BE', fffe: 'UTF-16LE', feff: 'UTF-16BE', efbbbf: 'UTF-8' };
const MULTIBYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Bytes that Windows-1252 lacks, or more accented letters in a row than a Western word has. */
const NOT_WESTERN = /[\x81\x8d\x8f\x90\x9d]|(?!(.)\1{3})[\x80-\xff]{4}/;

const SAY_WHICH = `Save it as UTF-8, or name its encoding: ${wayOut('encoding', 'NAME')}`;

const breaksIn = (text: string): number => text.split('\n').length - 1;

/** A byte-order mark says it. Without one, UTF-16 shows by the zero half of each plain letter. */
export function evidentEncoding(head: Buffer): string | undefined {
  const marked = Object.entries(MARKS).find(([bytes]) => head.toString('hex', 0, 4).startsWith(bytes));
  if (marked) return marked[1];
  const zeros = (parity: number): number =>
    head.filter((byte, index) => byte === 0 && index % 2 === parity).length / head.length;
  if (zeros(1) > 0.25 && zeros(0) < 0.02) return 'UTF-16LE';
  return zeros(0) > 0.25 && zeros(1) < 0.02 ? 'UTF-16BE' : undefined;
}

/** Text that is not UTF-8 is taken for Windows-1252, unless its bytes speak against that. */
async function checkWestern(path: string): Promise<void> {
  let [valid, stray, line, strayLine, foreignLine] = [0, 0, 1, 0, 0];
  for await (const block of blocksOf(path)) {
    const text = block.toString('latin1');
    const lineAt = (index: number): number => line + breaksIn(text.slice(0, index));
    for (const { 0: bytes, index } of text.matchAll(MULTIBYTE)) {
      if (bytes.length > 1) valid++;
      else if (stray++ === 0) strayLine = lineAt(index);
    }
    const foreign = text.search(NOT_WESTERN);
    if (foreign >= 0) foreignLine ||= lineAt(foreign);
    // Lines are counted only for as long as a message may need them.
    if (!strayLine || !foreignLine) line += count(block, 0x0a);
  }
  if (valid * 10 >= stray)
    throw new ReadError(`line ${strayLine}: the encoding is UTF-8 in some places, but not here. ${SAY_WHICH}`);
  if (foreignLine)
    throw new ReadError(`line ${foreignLine}: the encoding is neither UTF-8 nor Windows-1252. ${SAY_WHICH}`);
}

async function transcode({ path, workspace }: SavedFile, encoding: string): Promise<string> {
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) throw new ReadError(`there is no encoding called "${String(encoding)}".`);
  const decoder = iconv.getDecoder(encoding);
  const target = workspace.path('utf8');
  let [line, size] = [1, 0];
  const checked = (text = ''): Buffer => {
    const fault = text.indexOf('\ufffd');
    if (fault >= 0)
      throw new ReadError(
        `line ${line + breaksIn(text.slice(0, fault))}: the text is not valid in the encoding ${encoding}. ${SAY_WHICH}`,
      );
    const bytes = Buffer.from(text);
    line += count(bytes, 0x0a);
    return bytes;
  };
  await pipeline(async function* () {
    for await (const block of blocksOf(path)) {
      size += block.length;
      yield checked(decoder.write(block));
    }
    yield checked(decoder.end());
  }, createWriteStream(target));
  if (/^utf-?16/i.test(encoding) && size % 2 === 1)
    throw new ReadError(`line ${line}: the file is cut off in the middle of a ${encoding} letter.`);
  return target;
}

export async function asUtf8(file: SavedFile): Promise<TextFile> {
  let encoding = evidentEncoding(await readBytes(file.path, 1024)) ?? file.options.encoding;
  let { path } = file;
  let found = encoding === undefined || /^utf-?8$/i.test(encoding) ? await survey(path) : undefined;
  if (!found?.isUtf8 && !found?.hasNul) {
    if (encoding === undefined) await checkWestern(path);
    path = await transcode(file, (encoding ??= 'Windows-1252'));
    found = await survey(path);
  }
  if (found.hasNul) {
    throw new ReadError(
      `line ${(await surveyLines(path)).lines} has a zero byte, which no text has: this is a damaged or binary file, and neither Parquet nor an .xlsx workbook.`,
    );
  }
  const head = await readBytes(path, HEAD_BYTES);
  const start = head.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0;
  return { ...found, path, encoding: encoding ?? 'UTF-8', start, head: head.toString('utf8', start) };
}
