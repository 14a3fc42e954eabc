import type { ColumnType } from '../model/column.js';
import { parseTime, type DateOrder } from './dates.js';
import { NATIVE, parseNumber, type DecimalMark } from './numbers.js';

/**
 * What a value can say about its file. `17850.0` only hints at a dot: such ids also turn up beside decimal commas. And
 * `02.01.2023` only hints that the day is first.
 */
export type Clue = DecimalMark | DateOrder | 'either order' | 'either mark' | 'hint of dot' | 'hint of dmy';

export interface Spelling {
  /** In a form that DuckDB casts rightly. Null for a word that means null; undefined if it cannot be read. */
  value?: string | null;
  /** For a date, the value if months come first. */
  monthFirst?: string | null;
  clue?: Clue;
  /** Its column cannot hold all of it: digits, or a time of day. */
  isCut?: boolean;
  hasZone?: boolean;
  currency?: string;
}

const NULL_WORDS = /^(null|n\/a|na|nan|#n\/a|\\n|--?|–|—|none|nat|<na>)$/i;
const BOOLEANS = { true: /^(true|t|yes|y|1)$/i, false: /^(false|f|no|n|0)$/i };

export const isNullWord = (text: string): boolean => NULL_WORDS.test(text);

const either = (value: string | null | undefined): Spelling => ({ value, monthFirst: value });

function readTime(text: string, kind: 'date' | 'timestamp', format: RegExp | undefined): Spelling {
  const { dmy, mdy } = parseTime(text, format);
  const [value, monthFirst] = [dmy, mdy].map((written) => (kind === 'date' ? written?.day : written?.time));
  const { hasZone, isMidnight, isFiner } = dmy ?? mdy ?? {};
  const doubt = /^\d+\./.test(text) ? 'hint of dmy' : 'either order';
  const clue = value === monthFirst ? undefined : !dmy ? 'mdy' : !mdy ? 'dmy' : doubt;
  return { value, monthFirst, clue, hasZone, isCut: kind === 'date' ? isMidnight === false : isFiner };
}

function readNumber(text: string, type: ColumnType, mark: DecimalMark, isNative: boolean): Spelling {
  const { kind } = type;
  const isWhole = kind === 'integer' || kind === 'bigint';
  const zeroFraction = isWhole && /^(-?\d+)([.,])00?$/.exec(text);
  if (zeroFraction)
    return { ...either(zeroFraction[1]), clue: zeroFraction[2] === '.' && !isNative ? 'hint of dot' : undefined };

  const [dot, comma] = [parseNumber(text, 'dot'), isNative ? undefined : parseNumber(text, 'comma')];
  const valueOf = (number: typeof dot): string | undefined =>
    isWhole ? number?.whole : kind === 'double' && !Number.isFinite(Number(number?.plain)) ? undefined : number?.plain;
  // A value that fits its column neither way is just a bad value, and says nothing.
  const settles = !isNative && !(dot && comma) && valueOf(dot ?? comma) !== undefined;
  const doubt = dot && comma && valueOf(dot) !== valueOf(comma) ? 'either mark' : undefined;
  const number = mark === 'dot' || isNative ? dot : comma;
  return {
    ...either(valueOf(number)),
    clue: settles ? (dot ? 'dot' : 'comma') : doubt,
    isCut: type.kind === 'decimal' && /[1-9]/.test(number?.plain.split('.')[1]?.slice(type.scale) ?? ''),
    currency: number?.currency,
  };
}

/** A cell without the mark of a typed number. East Asian keyboards type digits and marks in full width. */
export const bareText = (cell: string): string =>
  cell.startsWith(NATIVE)
    ? cell.slice(1)
    : cell.replace(/[\uff01-\uff5e\uffe0-\uffe6]/g, (letter) => letter.normalize('NFKC'));

/** Reads a cell that is not plainly spelled, in a column that is not text. */
export function readSpelling(cell: string, type: ColumnType, mark: DecimalMark, format?: RegExp): Spelling {
  const [text, { kind }] = [bareText(cell), type];
  if (isNullWord(text)) return either(null);
  if (kind === 'boolean') return either(Object.entries(BOOLEANS).find(([, words]) => words.test(text))?.[0]);
  return kind === 'date' || kind === 'timestamp'
    ? readTime(text, kind, format)
    : readNumber(text, type, mark, cell.startsWith(NATIVE));
}

/** Whether it is a number or a time, however it is spelled. */
export function isValueLike(cell: string): boolean {
  if (!/\d/.test(cell)) return false;
  const text = bareText(cell.trim());
  const { dmy, mdy } = parseTime(text);
  return (dmy ?? mdy ?? parseNumber(text, 'dot') ?? parseNumber(text, 'comma')) !== undefined;
}
