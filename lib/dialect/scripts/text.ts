import { distance } from 'fastest-levenshtein';
import { fail } from './failure.js';

/** Each character as one unit, which an emoji is not in JavaScript. */
function inSingleUnits(...texts: string[]): string[] {
  const letters = [...new Set(texts.join(''))];
  return texts.map((text) => Array.from(text, (letter) => String.fromCharCode(letters.indexOf(letter))).join(''));
}

function pairsIn(text: string, between: string, within: string): [string, string][] {
  if (between === '' || within === '' || between === within) fail('The two separators must differ, and not be empty');
  const entries = text.split(between);
  if (entries.at(-1) === '') entries.pop();
  return entries.map((entry) => {
    const [key = '', value, ...more] = entry.split(within);
    return value === undefined || more.length > 0 ? fail(`'${entry}' must have '${within}' once`) : [key, value];
  });
}

export const TEXT_SCRIPTS = {
  levenshtein: (a: string, b: string) => distance(...(inSingleUnits(a, b) as [string, string])),
  hamming(left: string, right: string): number {
    const [a, b] = [Array.from(left), Array.from(right)];
    return a.length === b.length
      ? a.filter((letter, index) => letter !== b[index]).length
      : fail('The texts must be equally long');
  },
  normalize: (text: string, form: string) =>
    /^NFK?[CD]$/.test(form) ? text.normalize(form) : fail(`There is no normal form ${form}`),
  /** Counted from the end if `instance` is negative. Finds may overlap. */
  position(text: string, part: string, instance: string): number {
    const [letters, count] = [Array.from(text), Number(instance)];
    if (count === 0 || count === -(2 ** 63)) fail(`There can be no instance ${instance}`);
    if (part === '') return 1;
    const length = Array.from(part).length;
    const places = letters.flatMap((_, index) =>
      letters.slice(index, index + length).join('') === part ? index + 1 : [],
    );
    return places.at(count > 0 ? count - 1 : count) ?? 0;
  },
  splitToMap: (text: string, between: string, within: string) =>
    JSON.stringify(pairsIn(text, between, within).map(([f1, f2]) => ({ f1, f2 }))),
  luhn(text: string): boolean {
    if (/\D/.test(text)) fail(`'${text}' has more than digits`);
    const doubled = Array.from(text)
      .reverse()
      .map((digit, index) => Number(digit) * (1 + (index % 2)));
    return text !== '' && doubled.reduce((sum, n) => sum + (n > 9 ? n - 9 : n), 0) % 10 === 0;
  },
  readUuid: (text: string) =>
    /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text : fail(`Cannot cast '${text}' to uuid`),
};
