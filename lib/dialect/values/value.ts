import { literal } from '../syntax/tokens.js';
import { BOOLEAN, localType, rowOf, typeOf, within, type Type } from './types.js';

/** An expression of Athena's, as SQL for DuckDB that needs no brackets around it. */
export interface Value {
  sql: string;
  type: Type;
  /** The text of a string or number that is written out. */
  constant?: string;
  /** The same, but null where it would fail, if that is quicker than catching the failure. */
  lenient?: string;
  /** A plainer form of a condition, for where only truth counts. Joins need it to be quick. */
  filter?: string;
  /** A division of whole numbers, as written, whose remainder this has lost. */
  truncated?: string;
  /** It gives null where it would fail. */
  isTried?: boolean;
  /** Of a row that is written out. One that is taken from it does not need the others. */
  fields?: Value[];
  /** For a lambda: its body, over the given parameters. */
  apply?: (...parameters: Value[]) => Value;
}

let names = 0;

/** Starts the numbering of made-up names again, so that one text always has one translation. */
export const restartNames = (): void => void (names = 0);

export const freshName = (): string => `_v${++names}`;

export const textSql = (text: string): string =>
  text.includes('\0') ? `(${text.split('\0').map(literal).join(' || chr(0) || ')})` : `(${literal(text)}::VARCHAR)`;

export const textValue = (text: string): Value => ({ sql: textSql(text), type: typeOf('varchar'), constant: text });

export const nullOf = (type: Type): Value => ({ sql: `(NULL::${localType(type)})`, type });

export const condition = (sql: string): Value => ({ sql: `(${sql})`, type: BOOLEAN });

/** DuckDB forgets the type of a field or item of a constant null. */
export const typedAs = (sql: string, type: Type): Value => ({ sql: `((${sql})::${localType(type)})`, type });

export const fieldOf = ({ sql, type, fields }: Value, index: number): Value =>
  fields?.[index] ?? typedAs(`(${sql}).f${index + 1}`, within(type, index));

export const rowSql = (fields: string[]): string =>
  `{${fields.map((sql, index) => `f${index + 1}: ${sql}`).join(', ')}}`;

export const rowValue = (fields: Value[]): Value => ({
  sql: rowSql(fields.map(({ sql }) => sql)),
  type: rowOf(fields.map(({ type }) => type)),
  fields,
});

/** An array's item, or a map's entry. */
export const itemType = (type: Type): Type => (type.kind === 'map' ? rowOf(type.of) : within(type));

/** A lambda over the items of an array, or the entries of a map. */
export function forEach(items: Value, body: (item: Value) => string): string {
  const name = freshName();
  return `lambda ${name}: ${body({ sql: name, type: itemType(items.type) })}`;
}

export const mapped = (items: Value, body: (item: Value) => string): string =>
  `list_transform(${items.sql}, ${forEach(items, body)})`;

export const isRandom = (sql: string): boolean => /\b(random|uuid)\(\)/.test(sql);
export const hasSubquery = (sql: string): boolean => /\((SELECT|WITH) /.test(sql);
