import { refuse, unmatched } from '../problem.js';
import { decimalToDouble, decimalToReal, floatToDecimal } from './decimals.js';
import { fromJson, toJson } from './json-casts.js';
import { distinctKeys } from './maps.js';
import { sharing, unlessNull } from './templates.js';
import { fromText, toText } from './text-casts.js';
import { instantOf, onFirstDay, packed, roundedTo, wallOf, zoneOf } from './times.js';
import {
  commonType,
  DOUBLE,
  isFloat,
  isNested,
  isNumber,
  isTime,
  isWhole,
  localType,
  spell,
  within,
  type Type,
} from './types.js';
import { fieldOf, itemType, mapped, nullOf, rowSql, rowValue, type Value } from './value.js';

const isSame = (a: Type, b: Type): boolean =>
  a.kind === b.kind &&
  a.precision === b.precision &&
  a.scale === b.scale &&
  a.zone === b.zone &&
  a.of.length === b.of.length &&
  a.of.every((inner, index) => isSame(inner, within(b, index)));

function toNumber(value: Value, to: Type): string {
  const { sql, type: from, constant } = value;
  const target = localType(to);
  if (constant !== undefined && from.kind !== 'double' && to.kind === 'double') return `'${constant}'::DOUBLE`;
  if (from.kind === 'boolean') return `CAST(${sql}::INTEGER AS ${target})`;
  if (from.kind === 'decimal' && to.kind === 'double') return decimalToDouble(value);
  if (from.kind === 'decimal' && to.kind === 'real') return decimalToReal(value);
  if (from.kind === 'double' && to.kind === 'real')
    return sharing([value], (x) => `coalesce(TRY_CAST(${x.sql} AS REAL), (${x.sql} * 'inf'::DOUBLE)::REAL)`);
  if (isFloat(from) && to.kind === 'decimal') return floatToDecimal(value, to);
  // DuckDB would round a half to even.
  if (isFloat(from) && isWhole(to)) return `CAST(round(${sql}::DOUBLE) AS ${target})`;
  const fits = isSame(commonType(from, to) ?? from, to) && to.precision < 38;
  return fits ? `${sql}::${target}` : `CAST(${sql} AS ${target})`;
}

function toTime(value: Value, to: Type): string | undefined {
  const { sql, type: from } = value;
  const rounded = (time: string): string => roundedTo(to.precision, time, from.precision);
  if (from.kind === 'time')
    return to.kind === 'time'
      ? `${rounded(onFirstDay(value))}::TIME`
      : to.kind === 'date'
        ? undefined
        : unmatched('a cast from time to timestamp');
  if (to.kind === 'time') return from.kind === 'date' ? undefined : `${rounded(wallOf(value))}::TIME`;
  if (to.kind === 'date') return `${wallOf(value)}::DATE`;
  const time = from.kind === 'date' ? { ...value, sql: `${sql}::TIMESTAMP` } : value;
  if (to.kind === 'timestamp') return rounded(wallOf(time));
  return to.zone ? rounded(time.sql) : sharing([time], (shared) => packed(rounded(instantOf(shared)), zoneOf(shared)));
}

function toNested(value: Value, to: Type): Value | string {
  if (value.fields)
    return { ...rowValue(value.fields.map((field, index) => convert(field, within(to, index)))), type: to };
  if (to.kind === 'row')
    return sharing([value], (row) =>
      unlessNull([row], rowSql(to.of.map((type, index) => convert(fieldOf(row, index), type).sql))),
    );
  const items = mapped(value, (item) => convert(item, itemType(to)).sql);
  return to.kind === 'map' && !isSame(within(value.type), within(to)) ? distinctKeys({ sql: items, type: to }) : items;
}

function converted(value: Value, to: Type): Value | string | undefined {
  const from = value.type;
  if (from.kind === 'unknown') return nullOf(to);
  if (isSame(from, to)) return { ...value, type: to };
  if (to.kind === 'json') return toJson(value);
  if (from.kind === 'json') return fromJson(value, to);
  if (to.kind === 'varchar') return toText(value, to.precision);
  if (from.kind === 'varchar') return fromText(value, to);
  if (isNumber(to) && (isNumber(from) || from.kind === 'boolean')) return toNumber(value, to);
  if (to.kind === 'boolean' && isNumber(from)) return `(${value.sql} <> 0)`;
  if ([from, to].every((type) => isTime(type) || type.kind === 'time')) return toTime(value, to);
  if (isNested(to) && from.kind === to.kind && from.of.length === to.of.length) return toNested(value, to);
  if ([from.kind, to.kind].sort().join() === 'uuid,varbinary') unmatched('a cast between uuid and varbinary');
  return undefined;
}

const ADVICE: Record<string, string> = {
  'varbinary>varchar': 'Write to_hex(x) or from_utf8(x)',
  'array>varchar': "Write array_join(x, ',')",
  'number>timestamp': 'Write from_unixtime(x)',
  'number>date': "Write date(date_parse(CAST(x AS varchar), '%Y%m%d'))",
  'timestamp>number': 'Write to_unixtime(x)',
  'duration>number': "Write date_diff('day', from, to)",
};

/** A value as one of another type, as CAST gives it. */
export function convert(value: Value, to: Type): Value {
  const result = converted(value, to);
  if (result === undefined) {
    const advice = ADVICE[[value.type, to].map((type) => (isNumber(type) ? 'number' : type.kind)).join('>')];
    refuse(`${spell(value.type)} cannot be cast to ${spell(to)}${advice ? `. ${advice}` : ''}`);
  }
  if (typeof result !== 'string') return result;
  const isExact = isWhole(value.type) && isNumber(to) && result.endsWith(`::${localType(to)}`);
  return { sql: `(${result})`, type: to, constant: isExact ? value.constant : undefined };
}

/** The type that a written cast gives. Text has no length afterwards, and a time keeps its zone. */
function resultType(from: Type, to: Type): Type {
  if (to.kind === 'zoned') return { ...to, zone: from.kind === 'zoned' ? from.zone : isTime(from) ? 'UTC' : undefined };
  return {
    ...to,
    precision: to.kind === 'varchar' ? 0 : to.precision,
    of: to.of.map((inner) => resultType(DOUBLE, inner)),
  };
}

export function cast(value: Value, to: Type): Value {
  const type = resultType(value.type, to);
  return { ...convert(value, to.kind === 'zoned' ? type : to), type };
}

function adviceOn(types: Type[]): string {
  const time = types.find(isTime);
  if (!types.some(({ kind }) => kind === 'varchar')) return '';
  if (time?.kind === 'date') return ". Write DATE '2024-03-01', or CAST(x AS date)";
  if (time) return ". Write TIMESTAMP '2024-03-01 12:00:00', or CAST(x AS timestamp)";
  return '. Text never turns into another type unasked: use CAST';
}

/** The values in the one type that they share. `doing` says what for: `be compared`. */
export function inCommon(values: Value[], doing: string): Value[] {
  const [first, ...rest] = values.map(({ type }) => type);
  const type = rest.reduce(
    (sofar, next) =>
      commonType(sofar, next) ?? refuse(`${spell(sofar)} and ${spell(next)} cannot ${doing}${adviceOn([sofar, next])}`),
    first as Type,
  );
  return values.map((value) => convert(value, type));
}
