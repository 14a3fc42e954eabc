import { unmatched } from '../problem.js';
import { fail } from './failure.js';
import { exactOf, floatOf, javaFloat, plain, rescaled } from './numbers.js';

export const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?([a-zA-Z%]?)/g;

interface Specifier {
  flags: string;
  width: number;
  precision?: number;
  letter: string;
}

/** Those that suit each conversion. */
const FLAGS: Record<string, RegExp> = {
  s: /^-?$/,
  b: /^-?$/,
  d: /^[-+ 0,(]*$/,
  f: /^[-+ 0,(]*$/,
  e: /^[-+ 0(]*$/,
  x: /^[-0]*$/,
  o: /^[-0]*$/,
};

export function checkSpecifier(text: string, flags: string, letter: string): void {
  if (letter === '') fail(`A format cannot have ${text} alone. Write %% for a percent sign`);
  if (text !== '%%' && text !== '%n' && !FLAGS[/[SBEX]/.test(letter) ? letter.toLowerCase() : letter]?.test(flags))
    unmatched(`${text} in format()`);
}

function signedNumber(digits: string, isNegative: boolean, { flags, width }: Specifier): string {
  const [before, after] = isNegative
    ? flags.includes('(')
      ? ['(', ')']
      : ['-', '']
    : [/[+ ]/.exec(flags)?.[0] ?? '', ''];
  const grouped = flags.includes(',')
    ? digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','))
    : digits;
  const zeros = flags.includes('0') && /^\d/.test(digits) ? width - before.length - after.length : 0;
  return before + grouped.padStart(zeros, '0') + after;
}

function fraction(text: string, kind: string, specifier: Specifier): string {
  const { precision = 6, letter } = specifier;
  const n = floatOf(text);
  if (Number.isNaN(n)) return 'NaN';
  if (!Number.isFinite(n)) return signedNumber('Infinity', n < 0, specifier);
  const exact = exactOf((kind === 'real' ? String(Math.abs(Math.fround(n))) : text).replace(/^-/, ''));
  if (letter === 'f')
    return signedNumber(plain(rescaled(exact, precision), precision), text.startsWith('-'), specifier);
  let power = exact.digits === 0n ? 0 : String(exact.digits).length - 1 - exact.scale;
  if (String(rescaled(exact, precision - power)).length > precision + 1) power++;
  const exponent = `e${power < 0 ? '-' : '+'}${String(Math.abs(power)).padStart(2, '0')}`;
  return signedNumber(plain(rescaled(exact, precision - power), precision) + exponent, text.startsWith('-'), specifier);
}

function converted(text: string | null, kind: string, specifier: Specifier): string {
  const { letter, precision, flags, width } = specifier;
  const [isWhole, isFloat] = [kind.includes('int'), kind === 'real' || kind === 'double'];
  if (/[-0]/.test(flags) && (width === 0 || /-.*0|0.*-/.test(flags)))
    fail('A format has flags that do not go together');
  if (precision !== undefined && 'dxo'.includes(letter)) fail(`%${letter} takes no precision`);
  if (letter === 'b') return String(text !== null && (kind !== 'boolean' || text === 'true')).slice(0, precision);
  if (text === null) return 'null'.slice(0, precision);
  if (letter === 's') return (isFloat ? javaFloat(text) : text).slice(0, precision);
  if ('fe'.includes(letter) ? !isFloat && kind !== 'decimal' : !isWhole) fail(`%${letter} cannot format ${kind}`);
  if (letter === 'd') return signedNumber(text.replace('-', ''), text.startsWith('-'), specifier);
  if ('fe'.includes(letter)) return fraction(text, kind, specifier);
  return signedNumber(BigInt.asUintN(64, BigInt(text)).toString(letter === 'x' ? 16 : 8), false, specifier);
}

/** Java's String.format. `values` is a JSON array of text, and `kinds` lists their types. */
export function format(template: string, values: string, kinds: string): string {
  const [texts, types] = [JSON.parse(values) as (string | null)[], kinds.split(' ')];
  let next = 0;
  return template.replace(
    SPECIFIER,
    (text, place: string | undefined, flags: string, size = 0, precision: string | undefined, letter: string) => {
      checkSpecifier(text, flags, letter);
      if (letter === '%' || letter === 'n') return letter === '%' ? '%' : '\n';
      const [index, width] = [place ? Number(place) - 1 : next++, Number(size)];
      const specifier = {
        flags,
        width,
        letter: letter.toLowerCase(),
        precision: precision === undefined ? undefined : Number(precision),
      };
      const result = converted(
        texts[index] ?? null,
        types[index] ?? fail(`format() has no value for ${text}`),
        specifier,
      );
      const cased = letter === specifier.letter ? result : result.toUpperCase();
      return flags.includes('-') ? cased.padEnd(width) : cased.padStart(width);
    },
  );
}
