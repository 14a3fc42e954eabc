import { refuse, unmatched } from '../problem.js';
import { convert, inCommon } from '../values/casts.js';
import { asCondition, checkOrderable, compare, keyOf } from '../values/comparisons.js';
import { mayFail } from '../values/evaluation-order.js';
import { sharing, unlessNull } from '../values/templates.js';
import { isFloat, isNested, UNKNOWN, VARCHAR } from '../values/types.js';
import { hasSubquery, isRandom, nullOf, typedAs, type Value } from '../values/value.js';
import { format } from './text.js';

export function caseOf(conditions: Value[], results: Value[], otherwise = nullOf(UNKNOWN)): Value {
  const [last, ...rest] = inCommon([otherwise, ...results], 'be results of one CASE or if()') as [Value, ...Value[]];
  const branches = conditions.map(
    (when, index) => `WHEN ${asCondition(when, 'WHEN or if()').sql} THEN ${rest[index]?.sql}`,
  );
  return { sql: `CASE ${branches.join(' ')} ELSE ${last.sql} END`, type: last.type };
}

/** Null where the value would fail. */
export function tried(value: Value): Value {
  const { type, lenient = value.sql } = value;
  if (isRandom(lenient) || hasSubquery(lenient))
    return mayFail(value) ? unmatched('try() around a random value or a subquery') : value;
  // DuckDB works out a constant condition beforehand, where TRY does not reach, unless it is within a lambda.
  const guarded = /WHEN| AND | OR /.test(lenient) ? `list_transform([0], lambda _once: ${lenient})[1]` : lenient;
  return { ...typedAs(`TRY(${guarded})`, type), isTried: true };
}

const extreme =
  (name: string) =>
  (...args: Value[]): Value => {
    const values = inCommon(args, 'be compared');
    const { type } = values[0] as Value;
    checkOrderable(type);
    if (isNested(type)) unmatched(`${name}() of ${type.kind}s`);
    if (type.kind === 'zoned' && !type.zone) {
      // Of two zones for one instant, the first stands.
      const sign = name === 'greatest' ? '>' : '<';
      const better = (a: Value, b: Value): string =>
        `CASE ${keyOf(b)} ${sign} ${keyOf(a)} WHEN true THEN ${b.sql} WHEN false THEN ${a.sql} END`;
      return values.reduce((best, next) => ({ sql: sharing([best, next], better), type }));
    }
    // The greatest is NaN only if nothing else is there.
    const build = (...shared: Value[]): string => {
      const call = (form: (value: Value) => string): string => `${name}(${shared.map(form).join(', ')})`;
      const all = call(keyOf);
      return unlessNull(
        shared,
        name === 'greatest' && isFloat(type) ? `coalesce(${call(({ sql }) => `nullif(${sql}, 'nan')`)}, ${all})` : all,
      );
    };
    return { sql: sharing(values, build), type };
  };

interface Conditional {
  counts: [least: number, most: number];
  body: (a: Value, b: Value, ...more: Value[]) => Value;
}

const MAX_ARGUMENTS = 127;

/** Functions that no signature describes. */
export const CONDITIONALS = new Map<string, Conditional>(
  Object.entries({
    if: { counts: [2, 3], body: (when, then, otherwise) => caseOf([when], [then], otherwise) },
    try: { counts: [1, 1], body: tried },
    coalesce: {
      counts: [2, Infinity],
      body(...args) {
        const values = inCommon(args, 'be arguments of one coalesce()');
        return { sql: `coalesce(${values.map(({ sql }) => sql).join(', ')})`, type: (values[0] as Value).type };
      },
    },
    nullif: {
      counts: [2, 2],
      body: (a, b) => ({
        sql: sharing([a], (first) => `CASE WHEN ${compare('=', first, b).sql} THEN NULL ELSE ${first.sql} END`),
        type: a.type,
      }),
    },
    greatest: { counts: [1, MAX_ARGUMENTS], body: extreme('greatest') },
    least: { counts: [1, MAX_ARGUMENTS], body: extreme('least') },
    format: {
      counts: [2, MAX_ARGUMENTS],
      body: (template, ...values) =>
        template.type.kind === 'varchar'
          ? format(convert(template, VARCHAR), values)
          : refuse("format() takes its format first, as in format('%05d', n)"),
    },
  } satisfies Record<string, Conditional>),
);
