import { isAscii } from 'node:buffer';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { readBytes } from '../content.js';
import type { SavedFile } from '../format.js';
import { ReadError, wayOut } from '../read-error.js';
import { blocksOf, BOM, lineAt, survey, type Survey } from './survey.js';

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

/** Encodings in which a run of ASCII bytes means the same as in UTF-8, whatever came before it. */
const EXTENDS_ASCII = /^(windows-?125\d|cp125\d|iso-?8859|latin-?\d)/i;
const UNDECODABLE = Buffer.from('\ufffd');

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
  let [valid, stray, offset, strayAt] = [0, 0, 0, 0];
  let foreignAt: number | undefined;
  for await (const block of blocksOf(path)) {
    const text = isAscii(block) ? '' : block.toString('latin1');
    for (const { 0: bytes, index } of text.matchAll(MULTIBYTE)) {
      if (bytes.length > 1) valid++;
      else if (stray++ === 0) strayAt = offset + index;
    }
    const foreign = text.search(NOT_WESTERN);
    if (foreign >= 0) foreignAt ??= offset + foreign;
    offset += block.length;
  }
  if (valid * 10 >= stray) throw await faultAt(path, strayAt, 'the encoding is UTF-8 in some places, but not here');
  if (foreignAt !== undefined) throw await faultAt(path, foreignAt, 'the encoding is neither UTF-8 nor Windows-1252');
}

const faultAt = async (path: string, offset: number, problem: string): Promise<ReadError> =>
  new ReadError(`line ${await lineAt(path, offset)}: ${problem}. ${SAY_WHICH}`);

async function transcode({ path, workspace }: SavedFile, encoding: string): Promise<string> {
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) throw new ReadError(`there is no encoding called "${String(encoding)}".`);
  const decoder = iconv.getDecoder(encoding);
  const target = workspace.path('utf8');
  let [size, isValid] = [0, true];
  async function* decoded(): AsyncGenerator<Buffer> {
    for await (const block of blocksOf(path)) {
      size += block.length;
      yield Buffer.from(EXTENDS_ASCII.test(encoding) && isAscii(block) ? block : decoder.write(block));
    }
    yield Buffer.from(decoder.end() ?? '');
  }
  await pipeline(async function* () {
    for await (const bytes of decoded()) {
      isValid = !bytes.includes(UNDECODABLE);
      yield isValid ? bytes : bytes.subarray(0, bytes.indexOf(UNDECODABLE));
      if (!isValid) return;
    }
  }, createWriteStream(target));
  if (!isValid) throw await faultAt(target, Infinity, `the text is not valid in the encoding ${encoding}`);
  if (/^utf-?16/i.test(encoding) && size % 2 === 1)
    throw new ReadError(`line ${await lineAt(target)}: the file is cut off in the middle of a ${encoding} letter.`);
  return target;
}

export async function asUtf8(file: SavedFile): Promise<TextFile> {
  let encoding = evidentEncoding(await readBytes(file.path, 1024)) ?? file.options.encoding;
  let { path } = file;
  let found = encoding === undefined || /^utf-?8$/i.test(encoding) ? await survey(path) : undefined;
  if (!found || (!found.isUtf8 && found.nulAt === undefined)) {
    if (encoding === undefined) await checkWestern(path);
    path = await transcode(file, (encoding ??= 'Windows-1252'));
    found = await survey(path);
  }
  if (found.nulAt !== undefined) {
    throw new ReadError(
      `line ${await lineAt(path, found.nulAt)} has a zero byte, which no text has: this is a damaged or binary file, and neither Parquet nor an .xlsx workbook.`,
    );
  }
  const head = await readBytes(path, HEAD_BYTES);
  const start = head.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0;
  return { ...found, path, encoding: encoding ?? 'UTF-8', start, head: head.toString('utf8', start) };
}
