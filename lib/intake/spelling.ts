import type { ColumnType } from '../model/column.js';
import { parseTime, type DateOrder } from './dates.js';
import { NATIVE, parseNumber, type DecimalMark } from './numbers.js';

/** What a value can say about its file. `17850.0` only hints at a dot: such ids also turn up beside decimal commas. */
export type Clue = DecimalMark | DateOrder | 'either order' | 'either mark' | 'hint of dot';

export interface Spelling {
  /** In a form that DuckDB casts rightly. Null for a word that means null; undefined if it cannot be read. */
  value?: string | null;
  /** For a date, the value if months come first. */
  monthFirst?: string | null;
  clue?: Clue;
}

const NULL_WORDS = /^(null|n\/a|na|nan|#n\/a|\\n|-|none|nat|<na>)$/i;
const BOOLEANS = { true: /^(true|t|yes|y|1)$/i, false: /^(false|f|no|n|0)$/i };

const either = (value: string | null | undefined): Spelling => ({ value, monthFirst: value });

function readTime(text: string, kind: 'date' | 'timestamp'): Spelling {
  const { dmy, mdy } = parseTime(text);
  const [value, monthFirst] = [dmy, mdy].map((time) => (kind === 'date' ? time?.slice(0, 10) : time));
  if (dmy === mdy) return { value, monthFirst };
  return { value, monthFirst, clue: dmy === undefined ? 'mdy' : mdy === undefined ? 'dmy' : 'either order' };
}

function readNumber(text: string, kind: ColumnType['kind'], mark: DecimalMark, isNative: boolean): Spelling {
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
  return {
    ...either(valueOf(mark === 'dot' || isNative ? dot : comma)),
    clue: settles ? (dot ? 'dot' : 'comma') : doubt,
  };
}

/** Reads a cell that is not plainly spelled, in a column that is not text. */
export function readSpelling(cell: string, { kind }: ColumnType, mark: DecimalMark): Spelling {
  const isNative = cell.startsWith(NATIVE);
  // East Asian keyboards type digits and marks in full width.
  const text = isNative ? cell.slice(1) : cell.replace(/[\uff01-\uff5e]/g, (letter) => letter.normalize('NFKC'));
  if (NULL_WORDS.test(text)) return either(null);
  if (kind === 'boolean') return either(Object.entries(BOOLEANS).find(([, words]) => words.test(text))?.[0]);
  return kind === 'date' || kind === 'timestamp' ? readTime(text, kind) : readNumber(text, kind, mark, isNative);
}
