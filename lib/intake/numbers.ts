export type DecimalMark = 'dot' | 'comma';

/** Starts a cell that its format holds as a number, and whose dot therefore says nothing about the file's text. */
export const NATIVE = '\uf8fe';

const CODES = 'USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|SGD|HKD|KRW|TRY';
const CURRENCY = `(?:[A-Z]{0,3}\\p{Sc}|${CODES}|kr\\.?|Fr\\.|zł|Kč|Ft|円|元)`;
const MINUS = '[-\u2212\u2013]';
const WRAPPED = new RegExp(
  `^(?<before>(?:${CURRENCY}|${MINUS}|[+(\\s])*)(?<digits>[\\d.,](?:.*[\\d.,])?)(?<after>(?:${CURRENCY}|${MINUS}|[)%\\s])*)$`,
  'u',
);
const SIGNS = new RegExp(`${CURRENCY}|\\s`, 'gu');
const A_CURRENCY = new RegExp(CURRENCY, 'u');

function digitsWith(point: string, comma: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?<group>[${comma} \u00a0\u202f\u2009'\u2019])\\d{3}(?:\\k<group>\\d{3})*`;
  const indian = `[1-9]\\d?(?:[${comma}]\\d\\d)+[${comma}]\\d{3}`;
  return new RegExp(
    `^(?=[${point}]?\\d)(?<whole>\\d*|${grouped}${point === '.' ? `|${indian}` : ''})(?:[${point}](?<fraction>\\d*))?(?:[eE](?<exponent>[+-]?\\d{1,3}))?$`,
  );
}

const DIGITS: Record<DecimalMark, RegExp> = { dot: digitsWith('.', ','), comma: digitsWith(',', '.') };
const LONGEST = 400;

/** A spreadsheet shows numbers of this many digits with an exponent, and saves them as it shows them. */
const CUT_FROM_DIGITS = 12;

export interface WrittenNumber {
  /** With a dot, and no exponent. */
  plain: string;
  /** The same as a whole number, if it surely is one. */
  whole?: string;
  /** The digits after the point, as written. */
  scale: number;
  currency?: string;
}

/** Reads a number as people write it, given the decimal mark. It is done on the digits, so nothing is rounded. */
export function parseNumber(text: string, mark: DecimalMark): WrittenNumber | undefined {
  const { before = '', digits = '', after = '' } = (text.length <= LONGEST && WRAPPED.exec(text)?.groups) || {};
  const parts = DIGITS[mark].exec(digits)?.groups;
  const isPercent = after.includes('%');
  const signs = `${before}0${after.replace('%', '')}`.replace(SIGNS, '').replace(/[\u2212\u2013]/g, '-');
  if (!parts || !['0', '+0', '-0', '0-', '(0)'].includes(signs)) return undefined;

  const { whole = '', fraction = '', exponent } = parts;
  const all = whole.replace(/\D/g, '') + fraction;
  const point = all.length - fraction.length + Number(exponent ?? 0) - (isPercent ? 2 : 0);
  const padded = point < 0 ? '0'.repeat(-point) + all : all.padEnd(point, '0');
  const [left, right] = [
    padded.slice(0, Math.max(point, 0)).replace(/^0+/, '') || '0',
    padded.slice(Math.max(point, 0)),
  ];
  const signed = (signs === '0' || signs === '+0' ? '' : '-') + left;
  const mayBeCut =
    exponent !== undefined &&
    left.length >= CUT_FROM_DIGITS &&
    (point > all.length || !Number.isSafeInteger(Number(left)));
  return {
    plain: `${signed}.${right || '0'}`,
    whole: /^0*$/.test(right) && !mayBeCut && !isPercent ? signed : undefined,
    scale: right.length,
    currency: A_CURRENCY.exec(before + after)?.[0],
  };
}
