import { unmatched } from '../problem.js';
import { addTo, truncated, unitFor, unitsBetween } from '../values/calendar.js';
import { cast, inCommon } from '../values/casts.js';
import { inTurn } from '../values/evaluation-order.js';
import { checked, fill, sharing } from '../values/templates.js';
import { instantAt, instantOf, offsetOf, wallOf, zonedType, zonedValue, zoneFrom, zoneOf } from '../values/times.js';
import { DATE, DOUBLE } from '../values/types.js';
import { textValue, type Value } from '../values/value.js';
import { forAll, notMatched, type ScalarDefinitions } from './signatures.js';

/** By Athena's names, DuckDB's. */
const DATE_PARTS = {
  ...{ year: 'year', quarter: 'quarter', month: 'month', 'week week_of_year': 'week', 'day day_of_month': 'day' },
  ...{ 'day_of_week dow': 'isodow', 'day_of_year doy': 'dayofyear', 'year_of_week yow': 'isoyear' },
};

/** Each part of an interval: how many milliseconds or months it is, and how many of it make the next. */
const INTERVAL_PARTS: Record<string, [size: number, count?: number]> = {
  'day day_of_month(duration)': [86_400_000],
  'hour(duration)': [3_600_000, 24],
  'minute(duration)': [60_000, 60],
  'second(duration)': [1000, 60],
  'millisecond(duration)': [1, 1000],
  'year(months)': [12],
  'month(months)': [1, 12],
};

/** Java rounds a half up, also below zero, and takes NaN for 0. */
const fromUnixTime = (seconds: Value, zone = textValue('UTC')): Value =>
  zonedValue(
    fill('epoch_ms(CAST(CASE WHEN isnan($1) THEN 0 ELSE floor($1 * 1000 + 0.5) END AS BIGINT))', [seconds]),
    zoneFrom(zone, 'epochZone'),
    3,
  );

export const atZone = (time: Value, zone: Value): Value =>
  inTurn([time, zoneFrom(zone)], (shared, name) => zonedValue(instantOf(shared), name, time.type.precision));

function dateAdd(unit: Value, amount: Value, time: Value): Value {
  // In the hour that comes twice it matters whether Trino skips this, and it does so only at times.
  if (amount.constant === '0' && zoneOf(time).constant !== 'UTC')
    unmatched('date_add() of 0 to a time in another zone');
  return addTo(time, unitFor(unit, time.type), amount);
}

export const NOW = zonedValue("date_trunc('millisecond', now()::TIMESTAMP)", textValue('UTC'), 3);

export const TIME_FUNCTIONS: ScalarDefinitions = {
  ...forAll('date timestamp zoned', (type) => ({
    ...Object.fromEntries(
      Object.entries(DATE_PARTS).map(([names, own]) => [
        `${names}(${type}): bigint`,
        (time: Value) => `${own}(${wallOf(time)})`,
      ]),
    ),
    [`last_day_of_month(${type}): date`]: (time: Value) => `last_day(${wallOf(time)})`,
  })),
  ...forAll('time timestamp zoned', (type) => ({
    ...forAll('hour minute second', (name) => ({
      [`${name}(${type}): bigint`]: (time: Value) => `${name}(${wallOf(time)})`,
    })),
    [`millisecond(${type}): bigint`]: (time: Value) => `_rest(millisecond(${instantOf(time)}), 1000)`,
  })),
  ...Object.fromEntries(
    Object.entries(INTERVAL_PARTS).map(([signature, [size, count]]) => [
      `${signature}: bigint`,
      count ? `_rest(divide($1, ${size}), ${count})` : `divide($1, ${size})`,
    ]),
  ),
  'to_milliseconds(duration): bigint': '$1',
  ...forAll('timestamp zoned varchar', (type) => ({ [`date(${type}): date`]: (value: Value) => cast(value, DATE) })),

  ...forAll('date time timestamp zoned', (type) => ({
    [`date_add(varchar, bigint, ${type}): $3`]: dateAdd,
    [`date_trunc(varchar, ${type}): $2`]: (unit: Value, time: Value) => truncated(time, unitFor(unit, time.type)),
    [`date_diff(varchar, ${type}, ${type}): bigint`]: (unit: Value, ...times: Value[]) =>
      unitsBetween(unitFor(unit, (times[0] as Value).type), ...(inCommon(times, 'be subtracted') as [Value, Value])),
  })),

  'now(): zoned': () => NOW,
  'current_date(): date': () => cast(NOW, DATE),
  'current_timezone(): varchar': () => textValue('UTC'),
  'at_timezone(zoned, varchar): zoned': atZone,
  'with_timezone(timestamp, varchar): zoned': (time, name) =>
    inTurn([time, zoneFrom(name)], (wall, zone) => {
      const type = zonedType(time.type.precision, zone);
      return { sql: sharing([zone], (shared) => zonedValue(instantAt(wall.sql, shared, true), shared, 0).sql), type };
    }),
  'timezone(zoned): varchar': (time) => checked('$2')(time, zoneOf(time)),
  'timezone_hour(zoned): bigint': (time) => `divide(${offsetOf(time)}, 3600)`,
  'timezone_minute(zoned): bigint': (time) => `_rest(divide(${offsetOf(time)}, 60), 60)`,
  'from_unixtime(double): zoned': fromUnixTime,
  'from_unixtime(double, varchar): zoned': fromUnixTime,
  'from_unixtime(double, bigint, bigint): zoned': notMatched('from_unixtime() with hours and minutes'),
  'to_unixtime(zoned): double': (time) =>
    fill(
      time.type.precision > 3
        ? '_ratio(divide($1 - _modulo($1, 1000), 1000), 1e3) + _ratio(_modulo($1, 1000) * 1e6, 1e12)'
        : '_ratio(divide($1, 1000), 1e3)',
      [{ sql: `epoch_us(${instantOf(time)})`, type: DOUBLE }],
    ),
};
