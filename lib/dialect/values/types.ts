const WHOLE_KINDS = ['tinyint', 'smallint', 'integer', 'bigint'] as const;

/** `zoned` is a timestamp with time zone. `duration` and `months` are the two kinds of interval. */
export type Kind =
  | (typeof WHOLE_KINDS)[number]
  | ('unknown' | 'boolean' | 'decimal' | 'real' | 'double' | 'varchar' | 'varbinary' | 'json' | 'uuid')
  | ('date' | 'time' | 'timestamp' | 'zoned' | 'duration' | 'months' | 'array' | 'map' | 'row' | 'function');

/** One of Athena's types. */
export interface Type {
  kind: Kind;
  /** A decimal's digits, a time's digits after the second, or the length that a cast to varchar asks for. */
  precision: number;
  scale: number;
  /** The types within an array, map or row. */
  of: Type[];
  /** Of a row's fields. */
  names?: (string | undefined)[];
  /** The zone of a `zoned` value, if it is the same in every row. */
  zone?: string;
}

export const typeOf = (kind: Kind, details: Partial<Type> = {}): Type => ({
  kind,
  precision: 0,
  scale: 0,
  of: [],
  ...details,
});

export const UNKNOWN = typeOf('unknown');
export const BOOLEAN = typeOf('boolean');
export const INTEGER = typeOf('integer');
export const BIGINT = typeOf('bigint');
export const DOUBLE = typeOf('double');
export const VARCHAR = typeOf('varchar');
export const JSON_TYPE = typeOf('json');
export const DATE = typeOf('date');
export const DURATION = typeOf('duration');

export const MAX_DIGITS = 38;
export const decimalOf = (precision: number, scale: number): Type =>
  typeOf('decimal', { precision: Math.min(precision, MAX_DIGITS), scale });
export const timestampOf = (precision: number): Type => typeOf('timestamp', { precision });
export const arrayOf = (item: Type): Type => typeOf('array', { of: [item] });
export const rowOf = (of: Type[]): Type => typeOf('row', { of });
export const mapOf = (key: Type, value: Type): Type => typeOf('map', { of: [key, value] });
export const within = (type: Type, index = 0): Type => type.of[index] ?? UNKNOWN;

const WHOLE_DIGITS: Partial<Record<Kind, number>> = { tinyint: 3, smallint: 5, integer: 10, bigint: 19 };
const NUMBERS: Kind[] = [...WHOLE_KINDS, 'decimal', 'real', 'double'];
const TIMES: Kind[] = ['date', 'timestamp', 'zoned'];

export const isWhole = ({ kind }: Type): boolean => kind in WHOLE_DIGITS;
export const isFloat = ({ kind }: Type): boolean => kind === 'real' || kind === 'double';
export const isNumber = ({ kind }: Type): boolean => NUMBERS.includes(kind);
export const isTime = ({ kind }: Type): boolean => TIMES.includes(kind);
export const isNested = ({ kind }: Type): boolean => kind === 'array' || kind === 'map' || kind === 'row';
export const contains = (type: Type, test: (type: Type) => boolean): boolean =>
  test(type) || type.of.some((inner) => contains(inner, test));

/** A whole number's type as the decimal that holds it. */
export const asDecimal = (type: Type): Type =>
  type.kind === 'decimal' ? type : decimalOf(WHOLE_DIGITS[type.kind] ?? 1, 0);

const INTERVALS: Partial<Record<Kind, string>> = {
  duration: 'interval day to second',
  months: 'interval year to month',
};

/** As Athena spells it. */
export function spell({ kind, precision, scale, of, names }: Type): string {
  if (kind === 'decimal') return `decimal(${precision},${scale})`;
  if (kind === 'time' || kind === 'timestamp') return `${kind}(${precision})`;
  if (kind === 'zoned') return `timestamp(${precision}) with time zone`;
  if (of.length === 0) return INTERVALS[kind] ?? kind;
  return `${kind}(${of.map((inner, index) => [names?.[index], spell(inner)].filter(Boolean).join(' ')).join(', ')})`;
}

/** The type that both turn into unasked, if there is one. */
export function commonType(a: Type, b: Type): Type | undefined {
  if (a.kind === 'unknown' || b.kind === 'unknown') return a.kind === 'unknown' ? b : a;
  const higher = (order: Kind[]): Kind => (order.indexOf(a.kind) > order.indexOf(b.kind) ? a : b).kind;
  const precision = Math.max(a.precision, b.precision);
  if (isNumber(a) && isNumber(b)) {
    if (higher(NUMBERS) !== 'decimal') return typeOf(higher(NUMBERS));
    const [x, y] = [asDecimal(a), asDecimal(b)];
    const scale = Math.max(x.scale, y.scale);
    return decimalOf(Math.max(x.precision - x.scale, y.precision - y.scale) + scale, scale);
  }
  if (isTime(a) && isTime(b)) {
    const [zone, other] = [a, b].map((type) => (type.kind === 'zoned' ? type.zone : 'UTC'));
    return typeOf(higher(TIMES), { precision, zone: higher(TIMES) === 'zoned' && zone === other ? zone : undefined });
  }
  if (a.kind !== b.kind || a.of.length !== b.of.length) return undefined;
  const of = a.of.map((inner, index) => commonType(inner, within(b, index)));
  if (!of.every((inner) => inner !== undefined)) return undefined;
  const names = a.names?.map((name, index) => (name === b.names?.[index] ? name : undefined));
  return typeOf(a.kind, { precision, of, names });
}

const LOCAL_TYPES: Partial<Record<Kind, string>> = {
  unknown: 'BOOLEAN',
  varbinary: 'BLOB',
  json: 'VARCHAR',
  duration: 'BIGINT',
  months: 'INTEGER',
};

/**
 * How DuckDB holds a value of the type. An interval is a count of milliseconds or months, a row has the fields `f1`,
 * `f2`, ..., a map is an array of rows, and a zoned time is its instant, with its zone if that can vary.
 */
export function localType(type: Type): string {
  const { kind, precision, scale, of, zone } = type;
  if (kind === 'decimal') return `DECIMAL(${precision},${scale})`;
  if (kind === 'zoned') return zone ? 'TIMESTAMP' : 'STRUCT(instant TIMESTAMP, zone VARCHAR)';
  if (kind === 'array') return `${localType(within(type))}[]`;
  if (kind === 'map') return `${localType(rowOf(of))}[]`;
  if (kind === 'row') return `STRUCT(${of.map((inner, index) => `f${index + 1} ${localType(inner)}`).join(', ')})`;
  return LOCAL_TYPES[kind] ?? kind.toUpperCase();
}

/** A type as a signature or a catalogue writes it: `map(K, array(decimal(12,2)))`. */
export interface Shape {
  name: string;
  of: Shape[];
}

export function shapesIn(text: string): Shape[] {
  const open: Shape[][] = [[]];
  for (const [token] of text.matchAll(/[()]|[\w$.]+/g)) {
    const list = open.at(-1) as Shape[];
    if (token === '(') open.push((list.at(-1) as Shape).of);
    else if (token === ')') open.pop();
    else list.push({ name: token, of: [] });
  }
  return open[0] as Shape[];
}

/** `variable` gives the types that single names stand for. */
export function typeFrom({ name, of }: Shape, variable: (name: string) => Type | undefined = () => undefined): Type {
  const [precision = 0, scale = 0] = of.map((inner) => Number(inner.name));
  const zone = name === 'zoned' ? 'UTC' : undefined;
  const kind = name as Kind;
  if (isNested(typeOf(kind))) return typeOf(kind, { of: of.map((inner) => typeFrom(inner, variable)) });
  return variable(name) ?? typeOf(kind, { precision, scale, zone });
}

export const typeNamed = (text: string): Type => typeFrom(shapesIn(text)[0] as Shape);
