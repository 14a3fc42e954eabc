import { parseTime, type DateOrder } from '../intake/dates.js';
import { NATIVE, parseNumber, type DecimalMark, type WrittenNumber } from '../intake/numbers.js';
import { bareText, isNullWord, isValueLike } from '../intake/spelling.js';
import type { ColumnType } from '../model/column.js';
import { isIdName } from '../model/names.js';
import { isCode, isMoney, isTimeName } from './name-hints.js';
import type { Value } from './profile.js';

/** What a file's values have settled. */
export interface Conventions {
  /** Undefined where nothing hints at one: a number with two readings is then no number. */
  mark: DecimalMark | undefined;
  order?: DateOrder;
}

export interface Guess {
  type: ColumnType;
  /** Why a column of mostly numbers or dates is text. */
  because?: { value: Value; fault: string };
}

const TEXT: ColumnType = { kind: 'text' };
/** Past this, the digits are those of a float. */
const MAX_EXACT_SCALE = 12;

export const withoutNulls = (values: Value[]): Value[] => values.filter(({ text }) => !isNullWord(bareText(text)));

/** `007`, `+4930123` and `12E3` read as numbers, but would not be the same afterwards. */
const looksLikeCode = (text: string): boolean => /^0\d+([^.,]|$)|^0\d[.,]|^\+\d{7,}$|^\d+e\d+$|^\d+(-|\.)$/i.test(text);

export function numberIn({ text }: Value, mark: DecimalMark | undefined): WrittenNumber | undefined {
  const bare = bareText(text);
  if (text.startsWith(NATIVE)) return parseNumber(bare, 'dot');
  if (looksLikeCode(bare)) return undefined;
  if (mark) return parseNumber(bare, mark) ?? (/^-?\d+\.0$/.test(bare) ? parseNumber(bare, 'dot') : undefined);
  const [dot, comma] = [parseNumber(bare, 'dot'), parseNumber(bare, 'comma')];
  return dot?.plain === comma?.plain ? dot : undefined;
}

/** The readings of a value as a time. Digits alone, and `1.2.10`, need the column's name or its other values to agree. */
export function timesIn({ text }: Value, name: string, values: number): ReturnType<typeof parseTime> {
  const bare = bareText(text);
  const isNamed = isTimeName(name);
  if (/^\d+$/.test(bare) && !isNamed && (isIdName(name) || isMoney(name) || values < 5 || !/^(19[7-9]|20)/.test(bare)))
    return {};
  return !isNamed && /^(\d[.-]\d\d?|\d\d[.-]\d)[.-]\d\d$/.test(bare) ? {} : parseTime(bare);
}

const significant = (plain: string): string => plain.replace(/[-.]/g, '').replace(/^0+|0+$/g, '');
const survivesDouble = ({ plain }: WrittenNumber): boolean =>
  significant(Number(plain).toExponential().replace(/e.*/, '')) === significant(plain) ||
  significant(Number(plain).toPrecision(17).replace(/e.*/, '')) === significant(plain);

function numberType(
  name: string,
  values: Value[],
  numbers: WrittenNumber[],
  mark: DecimalMark | undefined,
): ColumnType {
  const most = (size: (number: WrittenNumber) => number): number =>
    numbers.reduce((greatest, number) => Math.max(greatest, size(number)), 0);
  const [digits, scale] = [most(({ plain }) => plain.replace('-', '').indexOf('.')), most((number) => number.scale)];
  const isWhole = numbers.every(({ whole }) => whole !== undefined);
  // A data frame writes whole numbers as `17850.0` once one is missing.
  const isFloated =
    isWhole &&
    scale === 1 &&
    (isIdName(name) || (mark === 'comma' && values.some(({ text }) => /^-?\d+\.0$/.test(text))));
  if (isIdName(name) && !(isWhole && (scale === 0 || isFloated))) return TEXT;
  if (
    isFloated ||
    (isWhole && scale === 0 && (isIdName(name) || !(isMoney(name) || numbers.some(({ currency }) => currency))))
  )
    return digits <= 18 ? { kind: 'bigint' } : TEXT;
  if (mark === 'comma' && values.some(({ text }) => /^-?\d+\.0$/.test(text))) return TEXT;
  const fits = digits + scale <= 32;
  if ((scale > MAX_EXACT_SCALE && !isMoney(name)) || !fits) {
    if (numbers.every(survivesDouble)) return { kind: 'double' };
    if (digits + scale > 38) return TEXT;
  }
  return {
    kind: 'decimal',
    precision: digits <= 9 && scale <= 6 ? 18 : 38,
    scale: Math.min(Math.max(scale, 2), 38 - digits),
  };
}

/** The type that every value fits, with room for those to come. In doubt it is text, which loses nothing. */
export function guessType(name: string, all: Value[], { mark, order }: Conventions): Guess {
  const values = withoutNulls(all);
  if (values.length === 0) return { type: TEXT };
  const rows = (some: Value[]): number => some.reduce((sum, value) => sum + value.rows, 0);
  const isTime = (value: Value): boolean => {
    const times = timesIn(value, name, values.length);
    return (order ? times[order] : (times.dmy ?? times.mdy)) !== undefined;
  };
  const kinds = {
    'true or false': ({ text }: Value): boolean => /^(true|false|yes|no)$/i.test(text),
    'a date': isTime,
    'a number': (value: Value): boolean => !isCode(name) && numberIn(value, mark) !== undefined,
  };

  let because: Guess['because'];
  for (const [kind, fits] of Object.entries(kinds)) {
    if (!values.slice(0, 100).some(fits)) continue;
    const misfits = values.filter((value) => !fits(value));
    const [value] = misfits;
    if (value) {
      if (rows(misfits) * 2 <= rows(values) || misfits.every(({ text }) => isValueLike(text)))
        because ??= { value, fault: `is not ${kind} like the others` };
      continue;
    }
    if (kind === 'true or false') return { type: { kind: 'boolean' } };
    if (kind === 'a date')
      return {
        type: { kind: values.some(({ text }) => /\d:\d|\dT\d|\d{14}|[ap]m$/i.test(text)) ? 'timestamp' : 'date' },
      };
    const numbers = values.flatMap((each) => numberIn(each, mark) ?? []);
    const currency = numbers.find((number) => number.currency)?.currency;
    const foreign = values[numbers.findIndex((number) => (number.currency ?? currency) !== currency)];
    if (foreign) return { type: TEXT, because: { value: foreign, fault: `is not in ${currency} like the others` } };
    const type = numberType(name, values, numbers, mark);
    const longest = values.reduce((left, right) => (right.text.length > left.text.length ? right : left));
    return {
      type,
      because: type === TEXT ? { value: longest, fault: 'would not stay the same as a number' } : undefined,
    };
  }
  return { type: TEXT, because };
}
