import { suspect, unmatched } from '../problem.js';

/** A piece of a date format: plain text, or one of Joda-Time's letters and how often it stands. */
export type PatternPart = string | { letter: string; count: number };

const MYSQL: Record<string, string> = {
  ...{ a: 'EEE', b: 'MMM', c: 'M', d: 'dd', e: 'd', f: 'SSSSSS', H: 'HH', h: 'hh', I: 'hh', i: 'mm', j: 'DDD' },
  ...{ k: 'H', l: 'h', M: 'MMMM', m: 'MM', p: 'a', r: 'hh:mm:ss a', S: 'ss', s: 'ss', T: 'HH:mm:ss', v: 'ww' },
  ...{ W: 'EEEE', x: 'xxxx', Y: 'yyyy', y: 'yy' },
};

/** For `format_datetime` and `parse_datetime`. */
export function jodaPattern(format: string): PatternPart[] {
  return Array.from(format.matchAll(/([a-zA-Z])\1*|''|'((?:[^']|'')*)'?|[^]/g), ([text, letter, quoted]) => {
    if (letter === undefined) return text === "''" ? "'" : (quoted?.replaceAll("''", "'") ?? text);
    if ('GCKkz'.includes(letter)) unmatched(`the letter ${letter} in a date format`);
    if (!'yYxwMdDEeaHhmsSZ'.includes(letter))
      suspect(
        `a date format has no letter ${letter}. Put plain letters in quotes, and use date_format() or date_parse() for formats with %`,
      );
    return { letter: letter === 'Y' ? 'y' : letter, count: text.length };
  });
}

/** For `date_format` and `date_parse`. */
export function mysqlPattern(format: string): PatternPart[] {
  return Array.from(format.matchAll(/%([^]?)|[^%]+/g)).flatMap(([text, letter]) => {
    if (letter === undefined) return text;
    if (/[DUuVwX]/.test(letter)) suspect(`its date formats have no %${letter}`);
    const joda = MYSQL[letter];
    return joda === undefined ? letter : jodaPattern(joda);
  });
}
