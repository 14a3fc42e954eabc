import { unmatched } from '../problem.js';
import { memoized } from './memoized.js';
import { jodaPattern, mysqlPattern, type PatternPart } from './time-patterns.js';
import { clockOf, DAY, dayOf, timeRead, weekdayOf } from './times.js';
import { zoneNamed } from './zones.js';

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

/** Reads one part from the start of a text. No part gives back what it has taken. */
interface Step {
  pattern: RegExp;
  letter?: string;
  value?: (text: string) => number;
}

function named(letter: string, names: string[]): Step {
  const forms = [...names, ...names.map((name) => name.slice(0, 3))].flatMap((name) => [
    name,
    name.toLowerCase(),
    name.toUpperCase(),
  ]);
  const value = (text: string): number =>
    names.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase())) + 1;
  return { letter, pattern: new RegExp(forms.join('|'), 'y'), value };
}

const isNumeric = (part: PatternPart | undefined): boolean =>
  typeof part === 'object' && (part.letter === 'M' ? part.count < 3 : !'EaZ'.includes(part.letter));

function stepFor(part: PatternPart, next: PatternPart | undefined, isJoda: boolean): Step {
  if (typeof part === 'string') return { pattern: new RegExp(part.replace(/[^\w\s]/g, '\\$&'), 'iy') };
  const { letter, count } = part;
  const digits = (most: number, sign = ''): Step => ({
    letter,
    pattern: new RegExp(`${sign}\\d{1,${most}}`, 'y'),
    value: Number,
  });
  if (letter === 'x' || letter === 'w') unmatched('a week in a format for parsing');
  if (letter === 'E') return named('e', WEEKDAYS);
  if (letter === 'a') return named('a', ['AM', 'PM']);
  if (letter === 'M' && count > 2) return named('M', MONTHS);
  if (letter === 'Z') return { letter, pattern: count > 2 ? /[\w/+-]+/y : /[Zz]|[+-]\d\d(?::?\d\d)?/y };
  if (letter === 'S')
    return { ...digits(isJoda ? count : 9), value: (text) => Number(text.padEnd(3, '0').slice(0, 3)) };
  if (letter !== 'y') return digits(Math.max(count, letter === 'D' ? 3 : letter === 'e' ? 1 : 2));
  const isOpen = isJoda && !isNumeric(next);
  if (count !== 2) return digits(isOpen || !isNumeric(next) ? 9 : count, '[+-]?');
  // Two digits stand for a year from 1970 on, or in Joda-Time from 80 years ago on.
  const first = isJoda ? new Date().getUTCFullYear() - 80 : 1970;
  const value = (text: string): number =>
    /^\d\d$/.test(text) ? first + ((Number(text) + 100 - (first % 100)) % 100) : Number(text);
  return { letter, pattern: isOpen ? /[+-]?\d{1,9}/y : /\d\d/y, value };
}

export const stepsFor = memoized((key: string): Step[] => {
  const isJoda = key.startsWith('J');
  const parts = (isJoda ? jodaPattern : mysqlPattern)(key.slice(1));
  return parts.map((part, index) => stepFor(part, parts[index + 1], isJoda));
});

function millisOf({ y, M, d, D, e, a = 1, H, h, m = 0, s = 0, S = 0 }: Record<string, number>): number {
  const year = y ?? ((M ?? d ?? D ?? e) === undefined ? 1970 : 2000);
  let day = dayOf(year, M ?? 1, d ?? 1);
  if (D !== undefined)
    day = D >= 1 && dayOf(year, 1, 1) + (D - 1) * DAY <= dayOf(year, 12, 31) ? dayOf(year, 1, 1) + (D - 1) * DAY : NaN;
  // A weekday is not checked against the date: it moves it.
  if (e !== undefined) day += e >= 1 && e <= 7 ? (e - weekdayOf(day)) * DAY : NaN;
  const onDial = h === undefined ? 0 : h >= 1 && h <= 12 ? h % 12 : NaN;
  return day + clockOf(H ?? onDial + (a - 1) * 12, m, s) + S;
}

/** `key` is a format after `J`, for Joda-Time's letters, or `%`. */
export function parseTime(text: string, key: string): string {
  const fields: Record<string, number> = {};
  let [place, zone] = [0, 'UTC'];
  for (const { pattern, letter, value } of stepsFor(key)) {
    pattern.lastIndex = place;
    const [found] = pattern.exec(text) ?? [];
    if (found === undefined) return timeRead(text, NaN, undefined);
    place += found.length;
    if (letter === 'Z') zone = found === 'z' ? 'Z' : found;
    else if (letter && value) fields[letter] = value(found);
  }
  return timeRead(text, place === text.length ? millisOf(fields) : NaN, zoneNamed(zone));
}
