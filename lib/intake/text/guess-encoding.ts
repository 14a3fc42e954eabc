import { isAscii, isUtf8 } from 'node:buffer';
import type { SavedFile } from '../format.js';
import { quoted, ReadError, wayOut } from '../read-error.js';
import { blocksOf, lineAt } from './survey.js';

const WESTERN = 'Windows-1252';
const LATIN = ['Windows-1250', 'ISO-8859-2', 'Windows-1254', 'Windows-1257', 'CP850', 'MacRoman'];
const OTHER_ALPHABETS = ['Windows-1251', 'KOI8-R', 'Windows-1253', 'Windows-1255', 'Windows-1256', 'CP874'];
const EAST_ASIAN = ['CP932', 'EUC-JP', 'GB18030', 'Big5', 'CP949'];
const USUAL_NAMES: Record<string, string> = { CP932: 'Shift_JIS', CP949: 'EUC-KR' };

const MULTIBYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Bytes that Windows-1252 lacks, or more accented letters in a row than a Western word has. */
const NOT_WESTERN = /[\x81\x8d\x8f\x90\x9d]|(?!(.)\1{3})[\x80-\xff]{4}/;

const SAMPLE_BYTES = 100_000;
const SAMPLED_WITHIN = 4 << 20;
/** By how much the best encoding must beat another. Short texts give every encoding some score. */
const LEAD = 1.5;
/** Fewer letters than this that differ are no reason to leave Windows-1252. */
const LETTERS_TO_DIFFER = 3;

export const GUESSED_ENCODING = 'The encoding is a guess';

export const faultAt = async (path: string, offset: number, problem: string): Promise<ReadError> =>
  new ReadError(
    `line ${await lineAt(path, offset)}: ${problem}. Save it as UTF-8, or name its encoding: ${wayOut('encoding', 'NAME')}`,
  );

/** Looks through the lines that are not ASCII. */
async function evidenceIn(path: string) {
  const found = {
    valid: 0,
    stray: 0,
    validLines: 0,
    strayLines: 0,
    strayAt: 0,
    sample: '',
    foreignAt: undefined as number | undefined,
  };
  const seen = new Set<string>();
  let offset = 0;
  for await (const block of blocksOf(path)) {
    const text = isAscii(block) ? '' : block.toString('latin1');
    for (const { 0: bytes, index } of text.matchAll(MULTIBYTE)) {
      if (bytes.length > 1) found.valid++;
      else if (found.stray++ === 0) found.strayAt = offset + index;
    }
    for (const line of found.sample.length < SAMPLE_BYTES &&
    offset < SAMPLED_WITHIN + (found.stray > 0 ? found.strayAt : Infinity)
      ? text.split(/[\r\n]/)
      : []) {
      if (!/[\x80-\xff]/.test(line)) continue;
      found[isUtf8(Buffer.from(line, 'latin1')) ? 'validLines' : 'strayLines']++;
      // A name that is in every line would outweigh all others.
      const words = line.replace(/\d/g, '');
      if (found.sample.length < SAMPLE_BYTES && !seen.has(words) && seen.add(words)) found.sample += `${line}\n`;
    }
    const foreign = text.search(NOT_WESTERN);
    if (foreign >= 0) found.foreignAt ??= offset + foreign;
    offset += block.length;
  }
  return found;
}

interface Reading {
  encoding: string;
  score: number;
  text: string;
}

/** The ways to read a sample that differ from each other, best first. */
async function readingsOf(sample: Buffer, encodings: string[]): Promise<Reading[]> {
  const [{ chardet }, { default: iconv }] = await Promise.all([import('jschardet'), import('iconv-lite')]);
  const scores = chardet.detectAll(sample, { includeEncodings: encodings, ignoreThreshold: true });
  const readings = new Map<string, Reading>();
  for (const encoding of encodings) {
    const text = iconv.decode(sample, encoding);
    if (/[\ufffd\x80-\x9f]/.test(text)) continue;
    const score = scores.find((found) => found.encoding?.toLowerCase() === encoding.toLowerCase())?.confidence ?? 0;
    const known = readings.get(text);
    readings.set(text, { encoding: known?.encoding ?? encoding, text, score: Math.max(score, known?.score ?? 0) });
  }
  return [...readings.values()].sort((left, right) => right.score - left.score);
}

const nameOf = ({ encoding }: Reading): string => USUAL_NAMES[encoding] ?? encoding;

/** The letters of one reading that another does not have, each once. */
const lettersOnlyIn = ({ text }: Reading, other: Reading | undefined): string[] => {
  const others = new Set(other?.text);
  return [...new Set(text)].filter((letter) => letter > '\x7f' && !others.has(letter));
};

/** The encoding of text that is not UTF-8. It is taken for Windows-1252 unless its bytes speak against that. */
export async function guessEncoding({ path, remarks }: SavedFile): Promise<string> {
  const { valid, stray, validLines, strayLines, strayAt, sample, foreignAt } = await evidenceIn(path);
  const encodings = [WESTERN, ...LATIN, ...EAST_ASIAN, ...(foreignAt === undefined ? [] : OTHER_ALPHABETS)];
  const readings = await readingsOf(Buffer.from(sample, 'latin1'), encodings);
  const [best, second] = readings;
  // Pairs of East Asian bytes are often valid UTF-8 by chance, but whole lines are not.
  if (
    EAST_ASIAN.includes(best?.encoding ?? '') && foreignAt !== undefined
      ? validLines * 3 > strayLines
      : valid * 10 >= stray
  )
    throw await faultAt(path, strayAt, 'the encoding is UTF-8 in some places, but not here');

  const western = readings.find(({ encoding }) => encoding === WESTERN);
  if (best && best === western && (foreignAt === undefined || best.score >= (second?.score ?? 0) * LEAD))
    return WESTERN;
  const rival = foreignAt === undefined ? western : second;
  const isClear =
    best && best.score > (rival?.score ?? 0) * LEAD && lettersOnlyIn(best, western).length >= LETTERS_TO_DIFFER;
  const [chosen, other] = isClear ? [best, rival] : foreignAt === undefined ? [western, best] : [];
  if (!chosen) {
    const names = readings
      .filter((reading) => reading !== western && reading.score > 0)
      .slice(0, 3)
      .map(nameOf);
    const maybe = names.length > 0 ? `; it may be ${names.join(' or ')}` : '';
    throw await faultAt(path, foreignAt ?? strayAt, `the encoding is neither UTF-8 nor Windows-1252${maybe}`);
  }
  const at = Math.max(chosen.text.indexOf(lettersOnlyIn(chosen, other)[0] ?? ''), 0);
  const word =
    (/[^\n,;\t|"]{0,20}$/.exec(chosen.text.slice(Math.max(at - 20, 0), at))?.[0] ?? '') +
    /^[^\n,;\t|"]{0,20}/.exec(chosen.text.slice(at))?.[0];
  remarks.say(
    `${GUESSED_ENCODING}: ${nameOf(chosen)}, which gives ${quoted(word)}.${other ? ` It could be ${nameOf(other)}.` : ''} To settle it, ${wayOut('encoding', 'NAME')}`,
  );
  return nameOf(chosen);
}
