/** The letters of a date format, as Java and Spark write them. */
const FIELDS: Record<string, string> = {
  yyyy: '(?<year>\\d{4})',
  yy: '(?<year>\\d\\d)',
  MMMM: '(?<month>[a-z]{3,9})',
  MMM: '(?<month>[a-z]{3,4})',
  MM: '(?<month>\\d\\d)',
  M: '(?<month>\\d\\d?)',
  dd: '(?<day>\\d\\d)',
  d: '(?<day>\\d\\d?)',
  HH: '(?<hour>\\d\\d)',
  H: '(?<hour>\\d\\d?)',
  hh: '(?<hour>\\d\\d)',
  h: '(?<hour>\\d\\d?)',
  mm: '(?<minute>\\d\\d)',
  ss: '(?<second>\\d\\d)',
  a: '(?<half>[ap])m',
};
const ANY_LENGTH: Record<string, string> = {
  S: '(?<fraction>\\d{1,9})',
  E: '[a-z]{3,9}',
  X: '(?<zone>z|(?<sign>[+-])(?<zoneHour>[01]\\d)(?::?(?<zoneMinute>[0-5]\\d))?)',
};

const asPattern = (text: string): string =>
  text.toLowerCase().replace(/[^\p{L}\p{N} ]/gu, (sign) => `\\u{${sign.codePointAt(0)?.toString(16)}}`);

/** Matches, in lower case, a time that is written in a format. Throws if the format cannot be used. */
export function formatPattern(format: string): RegExp {
  const seen: string[] = [];
  const source = format.replace(/'([^']*)'|([A-Za-z])\2*|[^A-Za-z']+/g, (token, quoted?: string, letter?: string) => {
    if (letter === undefined) return asPattern(quoted === '' ? "'" : (quoted ?? token));
    const field = FIELDS[token] ?? ANY_LENGTH[letter];
    if (field === undefined)
      throw new Error(
        `"${token}" is none of ${[...Object.keys(FIELDS), 'SSS', 'EEE', 'XXX'].join(', ')}; put other letters in single quotes`,
      );
    if (seen.includes(letter)) throw new Error(`it has "${letter}" twice`);
    seen.push(letter);
    return field;
  });
  if (!seen.includes('y') || (!seen.includes('M') && seen.includes('d')))
    throw new Error('it needs a year (yyyy), and a month (MM) if it has a day; "mm" is minutes');
  if (seen.includes('m') && !seen.includes('H') && !seen.includes('h'))
    throw new Error('"mm" is minutes, and "MM" the month');
  if (seen.includes('h') !== seen.includes('a')) throw new Error('"hh" goes with "a", for AM or PM, and "HH" without');
  // ISO dates are read in every column, since lists of rejected rows have them.
  if (/^yyyy-d+-M/.test(format)) throw new Error('its dates could not be told from ISO dates');
  return new RegExp(`^${source}$`, 'u');
}

/** The same letters for `date_parse`, which keeps milliseconds and has no zones. */
const FOR_DATE_PARSE: Record<string, string> = {
  ...{ yyyy: 'Y', yy: 'y', MMMM: 'M', MMM: 'b', MM: 'm', M: 'c', dd: 'd', d: 'e', EEEE: 'W', EEE: 'a' },
  ...{ HH: 'H', H: 'k', hh: 'h', h: 'l', mm: 'i', ss: 's', SSS: 'f', a: 'p' },
};

/** A format as Athena's `date_parse` takes it, if it can. */
export function dateParseFormat(format: string): string | undefined {
  let fits = true;
  const written = format.replace(/'([^']*)'|([A-Za-z])\2*|%/g, (token, quoted?: string, letter?: string) => {
    if (letter === undefined) return (quoted === '' ? "'" : (quoted ?? token)).replaceAll('%', '%%');
    fits &&= token in FOR_DATE_PARSE;
    return `%${FOR_DATE_PARSE[token]}`;
  });
  return fits ? written : undefined;
}
