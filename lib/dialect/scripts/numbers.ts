import { fail } from './failure.js';

/** `digits` × 10 ^ -`scale`. */
export interface Exact {
  digits: bigint;
  scale: number;
}

const abs = (n: bigint): bigint => (n < 0n ? -n : n);
const tenTo = (power: number): bigint => 10n ** BigInt(power);
/** Past this, a number is too large or too small for any decimal. */
const MAX_EXPONENT = 400;

/** Java takes the digits of any script. Each script's ten come in a row, and the rows are no shorter. */
const asciiDigits = (text: string): string =>
  text.replace(/(?![0-9])\p{Nd}/gu, (digit) => {
    let zero = digit.codePointAt(0) ?? 0;
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    return digit.length > 1 ? digit : String(((digit.codePointAt(0) ?? 0) - zero) % 10);
  });

export const javaTrim = (text: string): string => text.replace(/^[\0- ]+|(?<![\0- ])[\0- ]+$/g, '');

export function exactOf(text: string): Exact {
  const [, whole = '', fraction = '', exponent = '0'] =
    /^(?=[+-]?\.?\d)([+-]?\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(asciiDigits(text)) ??
    fail(`Cannot cast '${text}' to decimal`);
  const power = Math.max(-MAX_EXPONENT, Math.min(MAX_EXPONENT, Number(exponent)));
  return { digits: BigInt(whole + fraction), scale: fraction.length - power };
}

const halfUp = (a: bigint, b: bigint): bigint => ((abs(a) + abs(b) / 2n) / abs(b)) * (a < 0n === b < 0n ? 1n : -1n);

export const rescaled = ({ digits, scale }: Exact, to: number): bigint =>
  to >= scale ? digits * tenTo(to - scale) : halfUp(digits, tenTo(scale - to));

export function plain(digits: bigint, scale: number): string {
  const text = String(abs(digits)).padStart(scale + 1, '0');
  return `${digits < 0n ? '-' : ''}${scale > 0 ? `${text.slice(0, -scale)}.${text.slice(-scale)}` : text}`;
}

/** From DuckDB's text. */
export const floatOf = (text: string): number => Number(text.replace('inf', 'Infinity'));

const signed = (n: number, text: string): string => (Object.is(n, -0) ? `-${text}` : text);

function scientific(n: number): string {
  const [digits = '', exponent] = n.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`;
}

/** As Java prints a double. */
export function javaFloat(text: string): string {
  const n = floatOf(text);
  if (!Number.isFinite(n)) return String(n);
  if (n !== 0 && (Math.abs(n) < 1e-3 || Math.abs(n) >= 1e7)) return scientific(n);
  return signed(n, Number.isInteger(n) ? `${n}.0` : String(n));
}

function readFloat(text: string, kind: string): string {
  const trimmed = javaTrim(text);
  const hex = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+)[fd]?$/i.exec(trimmed);
  const [, sign, whole = '', fraction = '', power] = hex ?? [];
  if (!hex && !/^[+-]?(NaN|Infinity|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?[fFdD]?)$/.test(trimmed))
    fail(`Cannot cast '${text}' to ${kind}`);
  const n = hex
    ? Number(`${sign}1`) * parseInt(whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length)
    : parseFloat(trimmed);
  return signed(n, String(kind === 'real' ? Math.fround(n) : n));
}

const BOOLEANS: Record<string, boolean> = { t: true, true: true, 1: true, f: false, false: false, 0: false };

function checkRadix(radix: number): number {
  return radix < 2 || radix > 36 ? fail('The radix must be from 2 to 36') : radix;
}

export const NUMBER_SCRIPTS = {
  decimal(left: string, operator: string, right: string, places: string): string {
    const [a, b, scale] = [exactOf(left), exactOf(right), Number(places)];
    if (operator === '+' || operator === '-')
      return plain(rescaled(a, scale) + BigInt(`${operator}1`) * rescaled(b, scale), scale);
    if (b.digits === 0n) fail('Division by zero');
    return plain(
      operator === '/' ? halfUp(rescaled(a, scale + b.scale), b.digits) : rescaled(a, scale) % rescaled(b, scale),
      scale,
    );
  },
  toDecimal: (text: string, scale: string) => plain(rescaled(exactOf(text), Number(scale)), Number(scale)),
  /** Keeps the scale, and sets the digits past `places` to zero. */
  cutDecimal(text: string, places: string, rounds: string): string {
    const { digits, scale } = exactOf(text);
    const unit = tenTo(Math.min(Math.max(scale - Number(places), 0), MAX_EXPONENT));
    return plain((rounds ? halfUp(digits, unit) : digits / unit) * unit, scale);
  },
  /** As a cast to varchar gives it: `1.5E0`. */
  floatText(text: string): string {
    const n = floatOf(text);
    return n === 0 ? signed(n, '0E0') : Number.isFinite(n) ? scientific(n) : String(n);
  },
  javaFloat,
  readFloat,
  readWhole(text: string): bigint {
    const digits = asciiDigits(javaTrim(text));
    return /^[+-]?\d+$/.test(digits) ? BigInt(digits) : fail(`Cannot cast '${text}' to a whole number`);
  },
  readBoolean: (text: string) =>
    Object.hasOwn(BOOLEANS, text.toLowerCase())
      ? String(BOOLEANS[text.toLowerCase()])
      : fail(`Cannot cast '${text}' to boolean`),
  toBase: (n: string, radix: string) => BigInt(n).toString(checkRadix(Number(radix))),
  fromBase(text: string, base: string): bigint {
    const radix = checkRadix(Number(base));
    const digits = Array.from(asciiDigits(text).replace(/^[+-]/, ''), (digit) => parseInt(digit, radix));
    if (digits.length === 0 || digits.some(Number.isNaN)) fail(`Not a number in base ${radix}: ${text}`);
    return digits.reduce((n, digit) => n * BigInt(radix) + BigInt(digit), 0n) * (text.startsWith('-') ? -1n : 1n);
  },
};
