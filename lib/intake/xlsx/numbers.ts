import { NATIVE } from '../numbers.js';

const DAY = 86_400_000;

/** The formats that Excel knows by number alone, where they are dates. */
export const builtInFormat = (id: number): string =>
  id === 46
    ? '[h]:mm:ss'
    : (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58)
      ? 'ymd'
      : '';

export const isDateFormat = (format: string): boolean =>
  /[dmyhs]/i.test(format.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general/gi, ''));

function dateText(serial: number, from1904: boolean): string {
  // Excel counts a 29 February 1900 that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial < 60 ? 31 : 30);
  const time = new Date(epoch + Math.round(serial * DAY));
  if (serial < 0 || Number.isNaN(time.getTime())) return String(serial);
  if (!from1904 && Math.floor(serial) === 60) return '1900-02-29';
  const text = time
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
  return serial < 1 && !from1904 ? text.slice(11) : text.replace(/ 00:00:00$/, '');
}

function durationText(days: number): string {
  const seconds = Math.round(Math.abs(days) * 86_400);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return (days < 0 ? '-' : '') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}

export interface CellStyle {
  isDate: boolean;
  /** Its hours go past 24. */
  isDuration: boolean;
  /** A format such as `00000` is how a sheet keeps the zeros of a postal code. */
  digits: number;
}

/** A numeric cell as text. */
export function numberText(written: string, style: CellStyle | undefined, from1904: boolean): string {
  const value = Number(written);
  if (!Number.isFinite(value)) return written;
  if (style?.isDuration) return durationText(value);
  if (style?.isDate) return dateText(value, from1904);
  if (!Number.isInteger(value)) return NATIVE + String(Number(value.toPrecision(15)));
  // Excel keeps 15 digits and fills up with zeros. The exponent has such an id refused as cut.
  if (Math.abs(value) >= 1e15 && (value % 10 === 0 || !Number.isSafeInteger(value)))
    return NATIVE + value.toExponential();
  return String(value).padStart(value < 0 ? 0 : (style?.digits ?? 0), '0');
}

/** In a date column, a cell that has lost its date format still holds the day's number. These span 1982 to 2091. */
export function withDateRestored(cell: string, from1904: boolean): string {
  const serial = cell.replace(NATIVE, '');
  return /^[3-6]\d{4}(\.\d+)?$/.test(serial) ? dateText(Number(serial), from1904) : cell;
}
