import { checkConstant } from '../functions/constants.js';
import { refuse, unmatched } from '../problem.js';
import { JSON_SCRIPTS } from '../scripts/json.js';
import { readDate, readTime, readTimestamp } from '../scripts/times.js';
import { FOREIGN_TYPES, INTERVAL_ADVICE } from '../syntax/habits.js';
import { find, nameIn, part, partsOf, says, wordsOf, type Node } from '../syntax/tree.js';
import { cast } from '../values/casts.js';
import { instantAt, zonedValue } from '../values/times.js';
import {
  arrayOf,
  BIGINT,
  DATE,
  decimalOf,
  DOUBLE,
  DURATION,
  INTEGER,
  JSON_TYPE,
  localType,
  mapOf,
  MAX_DIGITS,
  timestampOf,
  typeOf,
  type Kind,
  type Type,
} from '../values/types.js';
import { textSql, textValue, type Value } from '../values/value.js';

const MAX_TIME_DIGITS = 6;
const PLAIN_TYPES = 'boolean tinyint smallint integer bigint real double varbinary json uuid date'.split(' ');

const constantOf = (text: string, type: Type): Value => ({
  sql: `('${text}'::${localType(type)})`,
  type,
  constant: text,
});

export function stringIn(node: Node): string {
  if (node.kind === 'BasicStringLiteral') return node.text.slice(1, -1).replaceAll("''", "'");
  if (says(node, 'UESCAPE')) unmatched('UESCAPE');
  return node.text
    .slice(3, -1)
    .replaceAll("''", "'")
    .replace(/\\(\\|[\da-f]{4}|\+[\da-f]{6})/gi, (_, code: string) =>
      code === '\\' ? code : String.fromCodePoint(parseInt(code, 16)),
    );
}

function decimalLiteral(text: string): Value {
  const [, whole = '', fraction = ''] =
    /^[+-]?(?=\.?\d)0*(\d*)\.?(\d*)$/.exec(text) ?? refuse(`'${text}' is no decimal`);
  if (whole.length + fraction.length > MAX_DIGITS) refuse(`a decimal can have at most ${MAX_DIGITS} digits`);
  return constantOf(text, decimalOf(Math.max(whole.length + fraction.length, 1), fraction.length));
}

export function numberLiteral({ kind, parts }: Node): Value {
  const text = parts
    .map((word) => word.text)
    .join('')
    .replaceAll('_', '');
  if (kind === 'DecimalLiteral') return decimalLiteral(text);
  if (kind === 'DoubleLiteral') return constantOf(String(Number(text)).replace(/^0$/, text), DOUBLE);
  const n = BigInt(text.replace('-', '')) * (text.startsWith('-') ? -1n : 1n);
  if (BigInt.asIntN(64, n) !== n) refuse(`${text} is too large for a bigint. Write DECIMAL '${text}'`);
  return constantOf(String(n), BigInt.asIntN(32, n) === n ? INTEGER : BIGINT);
}

/** Each field in its turn: the sign before it, and its size in months or milliseconds. */
const INTERVAL_FIELDS: Record<string, [before: string, size: number]> = {
  ...{ YEAR: ['', 12], MONTH: ['-', 1], DAY: ['', 86_400_000] },
  ...{ HOUR: [' ', 3_600_000], MINUTE: [':', 60_000], SECOND: [':', 1000] },
};

export function intervalLiteral(node: Node): Value {
  const names = Object.keys(INTERVAL_FIELDS);
  const [first = 0, last = first] = partsOf(node, 'IntervalField').map(({ text }) => names.indexOf(text.toUpperCase()));
  const fields = Object.values(INTERVAL_FIELDS).slice(first, last + 1);
  const pattern = fields
    .map(([before, size], index) => `${index > 0 ? before : ''}(\\d+${size === 1000 ? '(?:\\.\\d{1,3})?' : ''})`)
    .join('');
  const [, sign, ...amounts] = new RegExp(`^(-?)${pattern}$`).exec(stringIn(part(node))) ?? [];
  if (sign === undefined || fields.length === 0 || (first < 2 && last >= 2)) unmatched(`the interval ${node.text}`);
  const size = Math.round(amounts.reduce((sum, amount, index) => sum + Number(amount) * (fields[index]?.[1] ?? 0), 0));
  const type = first < 2 ? typeOf('months') : DURATION;
  return { sql: `(${(sign === '-') === says(node, '-') ? size : -size})::${localType(type)}`, type };
}

function timeDigits(count: number): number {
  return count > MAX_TIME_DIGITS
    ? unmatched(`a time with more than ${MAX_TIME_DIGITS} digits after the second`)
    : count;
}

function namedType(name: string, parameters: Node[]): Type {
  const inner = (): Type[] =>
    parameters.map((parameter) =>
      partsOf(parameter).length > 0 ? typeIn(part(parameter)) : refuse(`${name} takes types in its brackets`),
    );
  const [precision, scale = 0] = parameters.map(({ text }) => Number(text));
  if (name === 'array' && parameters.length === 1) return arrayOf(inner()[0] as Type);
  if (name === 'map' && parameters.length === 2) return mapOf(...(inner() as [Type, Type]));
  if (name === 'varchar')
    return precision === 0 ? unmatched('varchar(0)') : typeOf('varchar', { precision: precision ?? 0 });
  if (name === 'decimal') {
    const digits = precision ?? MAX_DIGITS;
    return digits >= 1 && digits <= MAX_DIGITS && scale <= digits
      ? decimalOf(digits, scale)
      : refuse(`a decimal has 1 to ${MAX_DIGITS} digits, and no more of them after the point`);
  }
  if (parameters.length === 0 && (name === 'int' || PLAIN_TYPES.includes(name)))
    return name === 'int' ? INTEGER : typeOf(name as Kind);
  const instead = FOREIGN_TYPES.get(name);
  return instead ? refuse(`its queries have no type ${name}. Write ${instead}`) : unmatched(`the type ${name}`);
}

export function typeIn(node: Node): Type {
  const { kind } = node;
  if (kind === 'GenericType') return namedType(nameIn(part(node)), partsOf(node, 'TypeParameter'));
  if (kind === 'DoublePrecisionType') return DOUBLE;
  if (kind === 'LegacyArrayType') return arrayOf(typeIn(part(node)));
  if (kind === 'LegacyMapType') return mapOf(typeIn(part(node)), typeIn(part(node, 1)));
  if (kind === 'RowType') {
    const fields = partsOf(node, 'RowField');
    const names = fields.map((field) => (partsOf(field).length > 1 ? nameIn(part(field)) : undefined));
    return typeOf('row', { of: fields.map((field) => typeIn(part(field, -1))), names });
  }
  const isTime = wordsOf(node)[0] === 'TIME';
  if (!['DateTimeType', 'TimeType'].includes(kind) || (isTime && says(node, 'WITH')))
    unmatched(`the type ${node.text}`);
  const precision = timeDigits(Number(find(node, 'TypeParameter')?.text ?? 3));
  return typeOf(isTime ? 'time' : says(node, 'WITH') ? 'zoned' : 'timestamp', { precision });
}

/** `DATE '2024-03-01'` and its like. */
export function typedLiteral(node: Node): Value {
  const name = says(node, 'DOUBLE') ? 'double' : nameIn(part(node));
  const text = textValue(stringIn(part(node, -1)));
  const read = (script: (text: string, digits: string) => string): string =>
    checkConstant(text, (written) => script(written, String(MAX_TIME_DIGITS))) ?? '';
  const digits = (): number => timeDigits(/:\d\d?\.(\d+)/.exec(text.constant ?? '')?.[1]?.length ?? 0);
  if (name === 'interval') refuse(INTERVAL_ADVICE);
  if (name === 'decimal') return decimalLiteral(text.constant ?? '');
  if (name === 'json') return { sql: textSql(read(JSON_SCRIPTS.jsonParse)), type: JSON_TYPE };
  if (name === 'date') return { sql: `'${read(readDate)}'::DATE`, type: DATE };
  if (name === 'time') {
    if (/[+-]/.test(text.constant ?? '')) unmatched('the type time with time zone');
    return { sql: `'${read(readTime)}'::TIME`, type: typeOf('time', { precision: digits() }) };
  }
  if (name !== 'timestamp') return cast(text, namedType(name, []));
  const { f1: wall, f2: zone } = JSON.parse(read(readTimestamp)) as Record<'f1' | 'f2', string>;
  const sql = `'${wall}'::TIMESTAMP`;
  const hasZone = !/^\s*[-+]?[\d-]+( [\d:.]+)?\s*$/.test(text.constant ?? '');
  return hasZone
    ? zonedValue(instantAt(sql, textValue(zone)), textValue(zone), digits())
    : { sql, type: timestampOf(digits()) };
}
