import { abort, fail } from './failure.js';
import { javaTrim } from './numbers.js';
import { zoneNamed } from './zones.js';

export const DAY = 86_400_000;

const pad = (n: number, width = 2): string => String(n).padStart(width, '0');

/** Midnight, in milliseconds since 1970, or NaN if there is no such day. */
export function dayOf(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

export const clockOf = (hour: number, minute: number, second: number): number =>
  hour < 24 && minute < 60 && second < 60 ? ((hour * 60 + minute) * 60 + second) * 1000 : NaN;

/** Monday is 1. */
export const weekdayOf = (millis: number): number => new Date(millis).getUTCDay() || 7;

/** As DuckDB reads it. */
const wallText = (millis: number, micros = 0): string =>
  new Date(millis).toISOString().replace(/^\+0*/, '').replace('Z', pad(micros, 3));

/** The result of a script that reads a time. */
export const timeRead = (source: string, millis: number, zone: string | undefined, micros = 0): string =>
  Number.isNaN(new Date(millis).getTime()) || zone === undefined
    ? fail(`Cannot read '${source}' as a date or time`)
    : JSON.stringify({ f1: wallText(millis, micros), f2: zone });

/** Digits after the second, rounded half up to `precision` of them. */
function microsOf(fraction: string, precision: string): number {
  const unit = 10 ** (12 - Number(precision));
  return (Math.round(Number(fraction.padEnd(12, '0')) / unit) * unit) / 1e6;
}

const TIMESTAMP = /^([-+]?\d{4,})-(\d\d?)-(\d\d?)(?= |$)(?: (\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d{1,12}))?)?)?\s*(.+)?$/;
const ISO_DATE = /^([-+]?\d{1,9})(?:-(\d{3})|-(\d\d?)(?:-(\d\d?))?|-W(\d\d?)(?:-(\d))?)?$/i;
const ISO_TIME = /^(?:(\d\d?)(?::(\d\d?)(?::(\d\d?))?)?(?:[.,](\d{1,9}))?)?(Z|[+-]\d\d(?::?\d\d)?)?$/i;

function isoDay(text: string): number {
  const [, year, ordinal, month = 1, day = 1, week, weekday = 1] = ISO_DATE.exec(text) ?? [];
  const inYear = (millis: number, probe = millis): number =>
    new Date(probe).getUTCFullYear() === Number(year) ? millis : NaN;
  if (ordinal) return inYear(dayOf(Number(year), 1, 1) + (Number(ordinal) - 1) * DAY);
  if (!week) return dayOf(Number(year), Number(month), Number(day));
  const fourth = dayOf(Number(year), 1, 4);
  const thursday = fourth + (4 - weekdayOf(fourth) + (Number(week) - 1) * 7) * DAY;
  return Number(weekday) < 1 || Number(weekday) > 7 ? NaN : inYear(thursday + (Number(weekday) - 4) * DAY, thursday);
}

const dateText = (source: string, millis: number): string =>
  Number.isNaN(millis) ? fail(`Cannot read '${source}' as a date`) : (wallText(millis).split('T')[0] as string);

export function readDate(text: string): string {
  const [, year, month, day] = /^([-+]?\d{1,9})-(\d\d?)-(\d\d?)$/.exec(javaTrim(text)) ?? [];
  return dateText(text, dayOf(Number(year), Number(month), Number(day)));
}

export function readTime(text: string, precision: string): string {
  const [, hour, minute, second = 0, fraction = ''] =
    /^(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d{1,12}))?)?$/.exec(javaTrim(text)) ?? [];
  const micros = microsOf(fraction, precision);
  const millis = clockOf(Number(hour), Number(minute), Number(second)) + Math.floor(micros / 1000);
  return Number.isNaN(millis) ? fail(`Cannot read '${text}' as a time`) : wallText(millis, micros % 1000).slice(11);
}

export function readTimestamp(text: string, precision: string): string {
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', zone = 'UTC'] =
    TIMESTAMP.exec(javaTrim(text)) ?? [];
  const micros = microsOf(fraction, precision);
  const millis =
    dayOf(Number(year), Number(month), Number(day)) + clockOf(Number(hour), Number(minute), Number(second));
  return timeRead(text, millis + Math.floor(micros / 1000), zoneNamed(zone), micros % 1000);
}

const DURATIONS: Record<string, number> = { ns: 1e-6, us: 1e-3, ms: 1, s: 1e3, m: 6e4, h: 3.6e6, d: DAY };

export const TIME_SCRIPTS = {
  zone: (name: string) => zoneNamed(name) ?? fail(`'${name}' is not a time zone`),
  epochZone: (name: string) => zoneNamed(name) ?? abort(`'${name}' is not a time zone`),
  readDate,
  readTime,
  readTimestamp,
  isoDate: (text: string) =>
    /^\d{8}$/.test(text)
      ? abort(`'${text}' is taken for a year. Read it with date_parse()`)
      : dateText(text, isoDay(text)),
  isoTimestamp(text: string): string {
    const [date = '', time = '', ...more] = text.split(/T/i);
    const [found, hour = 0, minute, second, fraction = '0', zone = 'Z'] = ISO_TIME.exec(time) ?? [];
    // A fraction belongs to the last part that is given.
    const part = Math.floor((Number(fraction.padEnd(9, '0')) * (second ? 1 : minute ? 60 : 3600)) / 1e6);
    const day = date === '' && hour !== 0 ? 0 : isoDay(date);
    const millis =
      found === undefined || more.length > 0
        ? NaN
        : day + clockOf(Number(hour), Number(minute ?? 0), Number(second ?? 0));
    return timeRead(text, millis + part, zoneNamed(zone.toUpperCase()));
  },
  readDuration(text: string): number {
    const [, amount, unit = ''] =
      /^\s*(\d+(?:\.\d+)?)\s*(ns|us|ms|s|m|h|d)\s*$/.exec(text) ?? fail(`Cannot read '${text}' as a duration`);
    return Math.round(Number(amount) * (DURATIONS[unit] ?? NaN));
  },
  durationText(text: string): string {
    const millis = Math.abs(Number(text));
    return `${text.startsWith('-') ? '-' : ''}${Math.floor(millis / DAY)} ${new Date(millis % DAY).toISOString().slice(11, 23)}`;
  },
  monthsText(text: string): string {
    const months = Math.abs(Number(text));
    return `${text.startsWith('-') ? '-' : ''}${Math.floor(months / 12)}-${months % 12}`;
  },
};
