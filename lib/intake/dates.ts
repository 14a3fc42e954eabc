export type DateOrder = 'dmy' | 'mdy';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\\.?,? )?';
const ZONE = '(?: ?(?<zone>z|(?:utc|gmt)?(?:(?<sign>[+-])(?<zoneHour>[01]?\\d)(?::?(?<zoneMinute>[0-5]\\d))?)?))';
const FRACTION = '(?:[.,](?<fraction>\\d{1,9}))?';
const TIME = `(?:(?:t|,? (?:at )?)(?<hour>\\d\\d?)(?::(?<minute>\\d\\d)(?::(?<second>\\d\\d)${FRACTION})?|(?= ?[ap]\\.?m))(?: ?(?<half>[ap])\\.?m\\.?)?${ZONE})?`;
const YEAR = '(?<year>\\d{4}|\\d\\d)';
const DAY = '(?<day>\\d\\d?)(?:st|nd|rd|th)?';

const FORMS = [
  `(?<year>\\d{4})(?<mark>[-/.])(?<month>\\d\\d?|[a-z]{3,9})\\k<mark>(?<day>\\d\\d?)${TIME}`,
  `(?<former>\\d\\d?)(?<mark>[-/]|\\. ?)(?<latter>\\d\\d?)\\k<mark>${YEAR}${TIME}`,
  `(?<year>[12]\\d{3}|9999)(?<month>\\d\\d)(?<day>\\d\\d)${TIME}`,
  `(?<year>[12]\\d{3})(?<month>\\d\\d)(?<day>\\d\\d)[t ]?(?<hour>\\d\\d)(?<minute>\\d\\d)(?<second>\\d\\d)${FRACTION}${ZONE}`,
  `(?<year>\\d{4}) ?[年년] ?(?<month>\\d\\d?) ?[月월] ?(?<day>\\d\\d?) ?[日일]${TIME}`,
  `${WEEKDAY}(?<month>[a-z]{3}) ${DAY}${TIME} (?<year>\\d{4})`,
  `${WEEKDAY}${DAY}\\.?[-/ ]?(?<month>[a-z]{3,9})[.,]?[-/ ]?${YEAR}${TIME}`,
  `${WEEKDAY}(?<month>[a-z]{3,9})\\.?[-/ ]${DAY}(?:, ?|[-/ ])${YEAR}${TIME}`,
].map((form) => new RegExp(`^${form}$`));

/** Two-digit years from here on are in the 1900s, as in POSIX. */
const PIVOT_YEAR = 69;

type Parts = Record<string, string | undefined>;

export interface WrittenTime {
  /** As written, whatever its offset. */
  day: string;
  /** In UTC if it has an offset, and otherwise as written. */
  time: string;
  hasZone: boolean;
  isMidnight: boolean;
  /** It has digits beyond the microsecond. */
  isFiner: boolean;
}

function instant(parts: Parts, monthText = '1', dayText = '1'): WrittenTime | undefined {
  const { year: yearText = '', hour = '0', minute = '0', second = '0', fraction = '', half } = parts;
  const year = Number(yearText) + (yearText.length === 4 ? 0 : Number(yearText) < PIVOT_YEAR ? 2000 : 1900);
  const month = /\d/.test(monthText) ? Number(monthText) - 1 : MONTHS.findIndex((name) => name.startsWith(monthText));
  const time = new Date(0);
  time.setUTCFullYear(year, month, Number(dayText));
  // JavaScript would roll 30 February over into March.
  if (time.getUTCMonth() !== month || Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59)
    return undefined;

  const day = time.toISOString().slice(0, 10);
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  const offset = (parts.sign === '-' ? -1 : 1) * (Number(parts.zoneHour ?? 0) * 60 + Number(parts.zoneMinute ?? 0));
  time.setUTCHours(hours, Number(minute) - offset, Number(second));
  if (time.getUTCFullYear() < 1 || time.getUTCFullYear() > 9999) return undefined;
  return {
    day,
    time: `${time.toISOString().slice(0, 19)}.${fraction.padEnd(6, '0').slice(0, 6)}`,
    hasZone: Boolean(parts.zone),
    isMidnight: hours + Number(minute + second + fraction) === 0,
    isFiner: Number(fraction.slice(6)) > 0,
  };
}

const ISO = FORMS.slice(0, 1);

/**
 * What a text means if days come first, and if months do. Most spellings mean the same either way. With a `format`,
 * nothing but that and ISO is read.
 */
export function parseTime(text: string, format?: RegExp): Partial<Record<DateOrder, WrittenTime>> {
  const tidy = text.toLowerCase().replace(/\s+/g, ' ');
  for (const form of format ? [format, ...ISO] : FORMS) {
    const parts = form.exec(tidy)?.groups;
    if (!parts) continue;
    const { former, latter, month, day } = parts;
    if (former !== undefined) return { dmy: instant(parts, latter, former), mdy: instant(parts, former, latter) };
    const time = instant(parts, month, day);
    return { dmy: time, mdy: time };
  }
  return {};
}
