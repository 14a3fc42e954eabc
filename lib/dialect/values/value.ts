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

/** Beyond this many repeated characters, a value is worked out once and given a name. */
const MAX_REPEATED = 300;
const COSTLY = /(_script|_instant|_offset|regexp_\w+|strptime)\(/;

/** Builds SQL that may use each value many times, without the text doubling at each level of nesting. */
export function sharing<const Values extends Value[]>(
  values: Values,
  build: (...values: { [Index in keyof Values]: Value }) => string,
): string {
  const name = freshName();
  const markOf = (index: number): string => `\0${name}.${index}\0`;
  const marked = values.map((value, index) =>
    value.constant !== undefined || value.apply ? value : { sql: markOf(index), type: value.type },
  );
  let sql = build(...(marked as { [Index in keyof Values]: Value }));
  const bound: string[] = [];
  const mustBind = values.some(({ sql: own }, index) => {
    const uses = sql.split(markOf(index)).length - 1;
    // The mark of an outer value stands for any amount of text, and is counted there.
    return (
      (uses - 1) * own.length > MAX_REPEATED || (uses > 1 && (isRandom(own) || COSTLY.test(own))) || hasSubquery(own)
    );
  });
  values.forEach(({ sql: own }, index) => {
    const pieces = sql.split(markOf(index));
    const isBound = mustBind && pieces.length > 1;
    sql = pieces.join(isBound ? `${name}.f${bound.push(own)}` : /^[\w."]+$/.test(own) ? own : `(${own})`);
  });
  return bound.length > 0 ? `list_transform([${rowSql(bound)}], lambda ${name}: ${sql})[1]` : sql;
}

/** Fills in `$1`, `$2`, ... */
export const fill = (template: string, values: Value[]): string =>
  sharing(values, (...shared) =>
    template.replace(/\$(\d)/g, (_, place: string) => shared[Number(place) - 1]?.sql ?? 'NULL'),
  );

/** Starts the message of a failure that is raised on purpose. */
export const FAILURE_MARK = '!';

/**
 * `sql`, unless a condition holds: then a failure with that message. It is a failing cast, as TRY cannot wrap error(),
 * and it stands after THEN, as DuckDB works out a constant WHEN before it has any row.
 */
export function failing(sql: string, failures: Record<string, string>): string {
  const branches = Object.entries(failures).map(
    ([when, message]) =>
      `WHEN ${when} THEN cast_to_type(CAST(${literal(FAILURE_MARK + message)} AS BOOLEAN)::VARCHAR, ${sql})`,
  );
  return branches.length > 0 ? `CASE ${branches.join(' ')} ELSE ${sql} END` : sql;
}

/** Null if any of the values is, without a look at `sql`. */
export function unlessNull(values: Value[], sql: string): string {
  const open = values.filter(({ constant, apply }) => constant === undefined && !apply);
  return open.length > 0
    ? `CASE WHEN ${open.map((value) => `${value.sql} IS NOT NULL`).join(' AND ')} THEN ${sql} END`
    : sql;
}

/** A template that gives null for any null, and fails as told. */
export const checked =
  (template: string, failures: Record<string, string> = {}) =>
  (...values: Value[]): string =>
    fill(
      unlessNull(
        values.map((value, index) => ({ ...value, sql: `$${index + 1}` })),
        failing(template, failures),
      ),
      values,
    );

/** What can fail is written with CAST or a script, and a conversion that cannot with `::`. */
export const mayFail = ({ sql }: Value): boolean => /CAST\(|_script\(/.test(sql);

/** Athena works operands out from the left, and stops at a null. So one that would fail after it does not. */
export function inTurn(operands: Value[], build: (...operands: Value[]) => Value): Value {
  const guarded = operands.slice(0, Math.max(operands.findLastIndex(mayFail), 0));
  if (guarded.every(({ constant }) => constant !== undefined)) return build(...operands);
  let type = BOOLEAN;
  const from = (ready: Value[]): string => {
    const next = guarded[ready.length];
    if (next) return sharing([next], (shared) => unlessNull([shared], from([...ready, shared])));
    const value = build(...ready, ...operands.slice(ready.length));
    type = value.type;
    return value.sql;
  };
  return { sql: from([]), type };
}

/** It uses no column, so Trino works it out first, and moves it to the right of a comparison, sum or product. */
export function isFixed({ sql }: Value): boolean {
  const code = sql.replace(/'[^']*'/g, '');
  return !/["\0]/.test(code) && (code.match(/_v\d+\b/g) ?? []).every((name) => code.includes(`lambda ${name}:`));
}

/** `inTurn`, for two operands that Trino may swap. */
export const fixedLast = (a: Value, b: Value, build: (a: Value, b: Value) => Value): Value =>
  isFixed(a) && !isFixed(b) ? inTurn([b, a], (second, first) => build(first, second)) : inTurn([a, b], build);
