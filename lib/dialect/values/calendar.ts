import { suspect, unmatched } from '../problem.js';
import { sharing } from './templates.js';
import {
  flooredToMillis,
  instantAt,
  instantOf,
  offsetOf,
  onFirstDay,
  roundedTo,
  wallOf,
  withInstant,
  zoneOf,
} from './times.js';
import { localType, spell, type Type } from './types.js';
import type { Value } from './value.js';

/** Units of one length everywhere, in microseconds. */
const CLOCK_UNITS: Record<string, number> = { millisecond: 1e3, second: 1e6, minute: 6e7, hour: 3.6e9 };
const CALENDAR_UNITS: Record<string, string> = {
  day: 'to_days(n)',
  week: 'to_days(7 * n)',
  month: 'to_months(n)',
  quarter: 'to_months(3 * n)',
  year: 'to_months(12 * n)',
};

/** The unit that a function's first argument names, if a value of the type has it. */
export function unitFor({ constant }: Value, type: Type): string {
  const unit = constant?.toLowerCase() ?? unmatched('a unit of time that is not written out');
  const units = Object.keys({ ...(type.kind !== 'date' && CLOCK_UNITS), ...(type.kind !== 'time' && CALENDAR_UNITS) });
  return units.includes(unit) ? unit : suspect(`${spell(type)} has no unit '${constant}'. It has ${units.join(', ')}`);
}

export function addTo(time: Value, unit: string, amount: Value): Value {
  const { type } = time;
  const micros = CLOCK_UNITS[unit];
  const step = micros
    ? `to_microseconds(${amount.sql}::BIGINT * ${micros})`
    : (CALENDAR_UNITS[unit] ?? '').replace(/n\)$/, () => `CAST(${amount.sql} AS INTEGER))`);
  if (type.kind === 'date') return { sql: `CAST(${time.sql} + ${step} AS DATE)`, type };
  const rounded = (sql: string): string =>
    unit === 'millisecond' && type.precision < 3 ? roundedTo(type.precision, sql) : sql;
  if (type.kind === 'time')
    return { sql: `CAST(${rounded(`(${onFirstDay(time)} + ${step})`)} AS ${localType(type)})`, type };
  const sql = withInstant(time, (shared) =>
    micros ? rounded(`(${instantOf(shared)} + ${step})`) : instantAt(`(${wallOf(shared)} + ${step})`, zoneOf(shared)),
  );
  return { sql, type };
}

export function truncated(time: Value, unit: string): string {
  // DuckDB rewrites a comparison with a bare date_trunc(), and then takes a null for unequal.
  const floor = (sql: string): string => `(date_trunc('${unit}', ${sql}) + INTERVAL 0 DAY)`;
  if (time.type.kind === 'time') return `${floor(onFirstDay(time))}::TIME`;
  if (time.type.kind === 'date') return `${floor(time.sql)}::DATE`;
  if (zoneOf(time).constant === 'UTC') return floor(time.sql);
  return withInstant(time, (shared) =>
    CLOCK_UNITS[unit]
      ? `(${floor(wallOf(shared))} - to_seconds(${offsetOf(shared)}))`
      : instantAt(floor(wallOf(shared)), zoneOf(shared)),
  );
}

/**
 * Completed units, to the millisecond. Days and longer are counted on the calendar of the first time's zone, but for
 * times that are finer than a millisecond: those Trino counts in UTC.
 */
export function unitsBetween(unit: string, from: Value, to: Value): string {
  if (from.type.kind === 'time') return `date_sub('${unit}', ${onFirstDay(from)}, ${onFirstDay(to)})`;
  return sharing([from, to], (first, last) => {
    const [a, b] = [first, last].map((time) => {
      const [instant, zone] = [instantOf(time), zoneOf(first)];
      return CLOCK_UNITS[unit] || zone.constant === 'UTC' || from.type.precision > 3
        ? instant
        : `(${instant} + to_seconds(_offset(${instant}, ${zone.sql})))`;
    });
    const millis = (sql = ''): string => flooredToMillis(sql, from.type.precision);
    return `date_sub('${unit}', ${millis(a)}, ${millis(b)})`;
  });
}
