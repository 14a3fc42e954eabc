import { literal } from '../syntax/tokens.js';
import { freshName, hasSubquery, isRandom, rowSql, type Value } from './value.js';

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
  // DuckDB allows no subquery within a lambda.
  const mustBind =
    !hasSubquery(sql) &&
    values.some(({ sql: own }, index) => {
      const uses = sql.split(markOf(index)).length - 1;
      // The mark of an outer value stands for any amount of text, and is counted there.
      return (
        (uses - 1) * own.length > MAX_REPEATED || (uses > 1 && COSTLY.test(own)) || isRandom(own) || hasSubquery(own)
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
