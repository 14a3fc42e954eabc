import { decimalText } from './decimals.js';
import { script } from './script.js';
import { checked, fill, sharing } from './templates.js';
import { instantAt, onFirstDay, roundedTo, timeText, wallOf, zonedValue, zoneOf } from './times.js';
import { isFloat, isWhole, localType, rowOf, timestampOf, typeOf, VARCHAR, type Type } from './types.js';
import { fieldOf, type Value } from './value.js';

function wholeText(value: Value): string | undefined {
  const { sql, type } = value;
  if (isWhole(type) || ['boolean', 'uuid'].includes(type.kind)) return `${sql}::VARCHAR`;
  if (type.kind === 'date')
    return `(${fill("CASE WHEN year($1) > 9999 THEN '+' ELSE '' END || $1::VARCHAR", [value])})`;
  if (isFloat(type)) return script('floatText', [value], VARCHAR).sql;
  if (type.kind === 'decimal') return decimalText(value);
  if (type.kind === 'time') return timeText(onFirstDay(value), type, '%H:%M:%S');
  if (type.kind === 'timestamp') return timeText(sql, type);
  if (type.kind === 'zoned')
    return sharing([value], (time) => `(${timeText(wallOf(time), type)} || ' ' || ${zoneOf(time).sql})`);
  if (type.kind === 'duration' || type.kind === 'months') return script(`${type.kind}Text`, [value], VARCHAR).sql;
  return undefined;
}

/** With a length, text is cut short, an interval or boolean stays whole, and anything else that is longer fails. */
export function toText(value: Value, length = 0): string | undefined {
  if (value.type.kind === 'varchar') return length > 0 ? `substr(${value.sql}, 1, ${length})` : value.sql;
  const sql = wholeText(value);
  if (sql === undefined || length === 0 || ['duration', 'months', 'boolean'].includes(value.type.kind)) return sql;
  return checked('$1', { [`length($1) > ${length}`]: `A value is too long for varchar(${length})` })({
    sql,
    type: VARCHAR,
  });
}

/** What a script gives for a time that it has read: the time on the wall, and the zone. */
export const READ_TIME = rowOf([timestampOf(6), VARCHAR]);

export function asZoned(read: Value, precision: number): Value {
  const build = (sql: string): string =>
    sharing([{ sql, type: READ_TIME }], (time) => {
      const [wall, zone] = [fieldOf(time, 0), fieldOf(time, 1)];
      return zonedValue(instantAt(wall.sql, zone), zone, precision).sql;
    });
  return { sql: build(read.sql), lenient: build(read.lenient ?? read.sql), type: typeOf('zoned', { precision }) };
}

/** Text that DuckDB reads as Athena does, and much faster than a script. */
function plainForm({ kind }: Type): string | undefined {
  if (kind === 'date') return '\\d{4}-\\d\\d-\\d\\d';
  if (kind === 'timestamp') return '\\d{4}-\\d\\d-\\d\\d( ([01]\\d|2[0-3]):\\d\\d:\\d\\d(\\.\\d{1,6})?)?';
  return kind === 'decimal' || kind === 'double' ? '-?\\d{1,18}(\\.\\d{1,18})?' : undefined;
}

function byScript(text: Value, to: Type): Value | undefined {
  const digits = String(to.precision);
  if (isWhole(to)) return script('readWhole', [text], to);
  if (isFloat(to)) return script('readFloat', [text, to.kind], to);
  if (to.kind === 'decimal') return script('toDecimal', [text, String(to.scale)], to);
  if (to.kind === 'boolean') return script('readBoolean', [text], to);
  if (to.kind === 'date') return script('readDate', [text], to);
  if (to.kind === 'uuid') return script('readUuid', [text], to);
  if (to.kind === 'time') return script('readTime', [text, digits], to);
  if (to.kind !== 'timestamp' && to.kind !== 'zoned') return undefined;
  const read = script('readTimestamp', [text, digits], READ_TIME);
  return to.kind === 'zoned'
    ? asZoned(read, to.precision)
    : { sql: `(${read.sql}).f1`, lenient: `(${read.lenient}).f1`, type: to };
}

export function fromText(text: Value, to: Type): Value | undefined {
  if (to.kind === 'varbinary') return { sql: `encode(${text.sql})`, type: to };
  const pattern = isWhole(to) ? '-?\\d+' : plainForm(to);
  if (pattern === undefined) return byScript(text, to);
  const build = (cast: string, form: 'sql' | 'lenient'): string =>
    sharing([text], (shared) => {
      const plain = `${cast}(${shared.sql} AS ${localType(to)})`;
      const quick = to.kind === 'timestamp' ? roundedTo(to.precision, plain) : plain;
      return `CASE WHEN regexp_full_match(${shared.sql}, '${pattern}') THEN ${quick} WHEN ${shared.sql} IS NOT NULL THEN ${byScript(shared, to)?.[form]} END`;
    });
  return { sql: build('CAST', 'sql'), lenient: build('TRY_CAST', 'lenient'), type: to };
}
