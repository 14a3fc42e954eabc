import { suspect } from '../problem.js';
import { zoneNamed } from '../scripts/zones.js';
import { script } from './script.js';
import { fill, sharing, unlessNull } from './templates.js';
import { typeOf, VARCHAR, type Type } from './types.js';
import { textSql, textValue, type Value } from './value.js';

/** As Trino names it. */
export function zoneFrom(name: Value, reader: 'zone' | 'epochZone' = 'zone'): Value {
  if (name.constant === undefined) return script(reader, [name], VARCHAR);
  return textValue(zoneNamed(name.constant) ?? suspect(`'${name.constant}' is not a time zone`));
}

export function zoneOf({ sql, type }: Value): Value {
  const zone = type.kind === 'zoned' ? type.zone : 'UTC';
  return zone === undefined ? { sql: `((${sql}).zone::VARCHAR)`, type: VARCHAR } : textValue(zone);
}

/** In UTC, which is the zone of every session. */
export const instantOf = ({ sql, type }: Value): string =>
  type.kind === 'zoned' && type.zone === undefined ? `((${sql}).instant::TIMESTAMP)` : sql;

export const offsetOf = (time: Value): string =>
  sharing([time], (shared) => `_offset(${instantOf(shared)}, ${zoneOf(shared).sql})`);

/** What a clock in its zone shows. */
export const wallOf = (time: Value): string =>
  zoneOf(time).constant === 'UTC'
    ? time.sql
    : sharing([time], (shared) => `(${instantOf(shared)} + to_seconds(${offsetOf(shared)}))`);

export const instantAt = (wall: string, zone: Value, takesLast = false): string =>
  zone.constant === 'UTC' ? wall : `_instant(${wall}, ${zone.sql}, ${takesLast})`;

export const zonedType = (precision: number, zone: Value): Type => typeOf('zoned', { precision, zone: zone.constant });

/** An instant with its zone beside it, as is needed where the zone varies. */
export const packed = (instant: string, zone: Value): string =>
  sharing([{ sql: instant, type: typeOf('timestamp') }, zone], (time, name) =>
    unlessNull([time, name], `{instant: ${time.sql}, zone: ${name.sql}}`),
  );

export const zonedValue = (instant: string, zone: Value, precision: number): Value => ({
  sql: zone.constant === undefined ? packed(instant, zone) : instant,
  type: zonedType(precision, zone),
});

/** Another instant in the same zone. */
export const withInstant = (time: Value, change: (time: Value) => string): string =>
  sharing([time], (shared) => zonedValue(change(shared), zoneOf(shared), 0).sql);

export const roundedTo = (precision: number, sql: string, from = 6): string =>
  precision >= from ? sql : fill(`_round_time($1, ${10 ** (6 - precision)})`, [{ sql, type: typeOf('timestamp') }]);

export const flooredToMillis = (sql: string, from: number): string =>
  from <= 3 ? sql : `date_trunc('millisecond', ${sql})`;

/** With as many digits after the second as the type has. */
export const timeText = (wall: string, { precision }: Type, format = '%Y-%m-%d %H:%M:%S'): string =>
  precision === 0
    ? `strftime(${wall}, ${textSql(format)})`
    : `strftime(${wall}, ${textSql(`${format}.%f`)})[:${precision - 7}]`;

/** A time of day as a timestamp, for DuckDB's functions. */
export const onFirstDay = ({ sql }: Value): string => `(DATE '1970-01-01' + ${sql})`;
