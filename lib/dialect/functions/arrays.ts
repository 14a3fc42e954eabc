import { unmatched } from '../problem.js';
import { convert } from '../values/casts.js';
import { allTrue, checkComparable, checkOrderable, keyOf } from '../values/comparisons.js';
import { aborting, isPast32Bits } from '../values/script.js';
import { checked, failing, fill, sharing, unlessNull } from '../values/templates.js';
import { toText } from '../values/text-casts.js';
import { arrayOf, BIGINT, BOOLEAN, isFloat, isNested, rowOf, spell, VARCHAR, within } from '../values/types.js';
import { forEach, freshName, mapped, rowSql, typedAs, type Value } from '../values/value.js';
import { forAll, notMatched, type ScalarDefinitions } from './signatures.js';
import { joinedBy } from './text.js';

const MAX_REPEATS = 100_000;

export const applied = (lambda: Value, ...parameters: Value[]): Value =>
  (lambda.apply as NonNullable<Value['apply']>)(...parameters);

/** For functions that compare items. DuckDB does that otherwise for NaN, and for nulls within an item. */
const comparing =
  (build: (...args: Value[]) => string) =>
  (...args: Value[]): string => {
    const item = within((args[0] as Value).type);
    checkComparable(item);
    if (isNested(item)) unmatched(`a search among items of ${spell(item)}`);
    return build(...args);
  };

/** The first of each value, null among them, in their order. */
const distinct = (items: string): string =>
  fill('list_filter($1, lambda _item, _place: list_position($1, _item) = _place)', [
    { sql: items, type: arrayOf(BIGINT) },
  ]);

/** NaN is equal to nothing. */
const sought = (item: Value): string => (isFloat(item.type) ? 'NOT isnan($2) AND ' : '');

const answers = (items: Value, test: Value, prefix = ''): Value => ({
  sql: mapped(items, (item) => `${prefix}${applied(test, item).sql}`),
  type: arrayOf(BOOLEAN),
});

/** Place by place, as far as the longest goes. */
const zipped = (arrays: Value[], combine: (...items: Value[]) => string): string =>
  sharing(arrays, (...shared) => {
    const places = {
      sql: `generate_series(1, greatest(${shared.map(({ sql }) => `len(${sql})`).join(', ')}))`,
      type: arrayOf(BIGINT),
    };
    return unlessNull(
      shared,
      mapped(places, (place) =>
        combine(...shared.map(({ sql, type }) => ({ sql: `(${sql})[${place.sql}]`, type: within(type) }))),
      ),
    );
  });

const concatenated = (...arrays: Value[]): string =>
  sharing(arrays, (...shared) => unlessNull(shared, `list_concat(${shared.map(({ sql }) => sql).join(', ')})`));

const alone = ({ sql, type }: Value): Value => ({ sql: `[${sql}]`, type: arrayOf(type) });

function arrayJoin(items: Value, separator: Value, ifNull?: Value): string {
  const textOf = (item: Value): string =>
    item.type.kind === 'unknown'
      ? convert(item, VARCHAR).sql
      : (toText(item) ?? unmatched(`array_join() of ${spell(item.type)}`));
  if (!ifNull) return joinedBy({ sql: mapped(items, textOf), type: arrayOf(VARCHAR) }, separator);
  return sharing([ifNull], (text) =>
    unlessNull(
      [text],
      joinedBy(
        { sql: mapped(items, (item) => `coalesce(${textOf(item)}, ${text.sql})`), type: arrayOf(VARCHAR) },
        separator,
      ),
    ),
  );
}

/** DuckDB's takes a state of the items' own type, so each item and the state travel in one row. */
function reduce(items: Value, first: Value, step: Value, finish: Value): string {
  const [state, next] = [freshName(), freshName()];
  const pair = (sofar: string, item: string): string => rowSql([sofar, item]);
  return sharing([items, first], (list, start) => {
    const nothing = `(${list.sql})[0]`;
    const stepped = applied(
      step,
      { sql: `${state}.f1`, type: first.type },
      { sql: `${next}.f2`, type: within(items.type) },
    );
    const all = `list_concat([${pair(start.sql, nothing)}], ${mapped(list, (item) => pair(start.sql, item.sql))})`;
    const last = {
      sql: `list_reduce(${all}, lambda ${state}, ${next}: ${pair(stepped.sql, `${next}.f2`)}).f1`,
      type: first.type,
    };
    return unlessNull(
      [list],
      sharing([last], (result) => applied(finish, result).sql),
    );
  });
}

const extreme =
  (name: string) =>
  (items: Value): string => {
    checkOrderable(items.type);
    // The greatest is NaN only if nothing else is there.
    const numbers =
      name === 'max' && isFloat(within(items.type))
        ? 'list_max(list_filter($1, lambda _item: NOT isnan(_item))), '
        : '';
    return fill(`CASE WHEN list_count($1) = len($1) THEN coalesce(${numbers}list_${name}($1)) END`, [items]);
  };

const itemOf = ({ type }: Value): string => typedAs('$1[$2]', within(type)).sql;

/** `items[place]`. */
export const itemAt = (items: Value, place: Value): string =>
  checked(itemOf(items), {
    '$2 < 1 OR $2 > len($1)': 'The array has no such place. element_at() gives null instead',
  })(items, place);

export const ARRAY_FUNCTIONS: ScalarDefinitions = {
  'cardinality(array(T)): bigint': 'len($1)',
  'element_at(array(T), bigint): T': (items, place) =>
    Number(place.constant) && Math.abs(Number(place.constant)) < MAX_REPEATS
      ? fill('$1[$2]', [items, place])
      : checked(aborting(isPast32Bits('$2'), 'No array is that long', itemOf(items)), {
          '$2 = 0': 'Places in an array count from 1',
        })(items, place),
  'slice(array(T), bigint, bigint): $1': checked('CASE WHEN $2 < -len($1) THEN $1[:0] ELSE $1[$2:][:$3] END', {
    '$2 = 0 OR $3 < 0': 'slice() needs a start other than 0, and a length of 0 or more',
  }),
  'trim_array(array(T), bigint): $1': checked('$1[:len($1) - $2]', {
    '$2 < 0 OR $2 > len($1)': 'trim_array() cannot take off that many items',
  }),
  'reverse(array(T)): $1': checked('list_reverse($1)'),
  'flatten(array(array(T))): array(T)': 'flatten($1)',
  'repeat(T, bigint): array(T)': (item, count) =>
    fill(
      failing('list_transform(range($2), lambda _place: $1)', {
        [`$2 < 0 OR $2 > ${MAX_REPEATS}`]: 'repeat() cannot make that many items',
      }),
      [item, count],
    ),
  'concat(array(T), array(T), ...): $1': concatenated,
  'concat(array(T), T): $1': (items, item) =>
    sharing([item], (last) => unlessNull([last], concatenated(items, alone(last)))),
  'concat(T, array(T)): $2': (item, items) =>
    sharing([item], (first) => unlessNull([first], concatenated(alone(first), items))),
  'array_join(array(T), varchar): varchar': arrayJoin,
  'array_join(array(T), varchar, varchar): varchar': arrayJoin,

  'contains(array(T), T): boolean': comparing((items, item) =>
    checked(`CASE WHEN ${sought(item)}list_contains($1, $2) THEN true WHEN list_count($1) = len($1) THEN false END`)(
      items,
      item,
    ),
  ),
  'array_position(array(T), T): bigint': comparing((items, item) =>
    checked(`CASE WHEN ${sought(item)}true THEN coalesce(list_position($1, $2), 0) ELSE 0 END`)(items, item),
  ),
  'array_remove(array(T), T): $1': comparing((items, item) =>
    checked(`list_filter($1, lambda _item: NOT (${sought(item)}_item IS NOT DISTINCT FROM $2))`)(items, item),
  ),
  'array_distinct(array(T)): $1': (items) => distinct(keyOf(items)),
  'array_union(array(T), array(T)): $1': comparing((a, b) => distinct(concatenated(a, b))),
  // Trino leaves repeats in if there is nothing to take away.
  'array_except(array(T), array(T)): $1': comparing((...arrays) =>
    sharing(arrays, (...shared) => {
      const rest = distinct(fill('list_filter($1, lambda _other: list_position($2, _other) IS NULL)', shared));
      return checked('CASE WHEN len($2) = 0 THEN $1 ELSE $3 END')(...shared, { sql: rest, type: arrayOf(BIGINT) });
    }),
  ),
  'array_intersect(array(T), array(T)): $1': comparing((a, b) =>
    distinct(
      checked(
        'list_filter(CASE WHEN len($1) < len($2) THEN $2 ELSE $1 END, lambda _other: list_position($1, _other) + list_position($2, _other) > 0)',
      )(a, b),
    ),
  ),
  'arrays_overlap(array(T), array(T)): boolean': comparing(
    checked(
      'CASE WHEN list_has_any($1, $2) THEN true WHEN len($1) * len($2) = 0 OR list_count($1) + list_count($2) = len($1) + len($2) THEN false END',
    ),
  ),
  'array_max(array(T)): T': comparing(extreme('max')),
  'array_min(array(T)): T': comparing(extreme('min')),
  'array_sort(array(T)): $1': (items) => {
    checkOrderable(items.type);
    return `list_sort(${keyOf(items)}, 'ASC', 'NULLS LAST')`;
  },
  'array_sort(array(T), function(T, T, U)): $1': notMatched('array_sort() with a lambda'),

  'transform(array(T), function(T, U)): array(U)': (items, change) =>
    mapped(items, (item) => applied(change, item).sql),
  'filter(array(T), function(T, boolean)): $1': (items, test) =>
    `list_filter(${items.sql}, ${forEach(items, (item) => applied(test, item).sql)})`,
  'all_match(array(T), function(T, boolean)): boolean': (items, test) => allTrue(answers(items, test)),
  'none_match(array(T), function(T, boolean)): boolean': (items, test) => allTrue(answers(items, test, 'NOT ')),
  'any_match(array(T), function(T, boolean)): boolean': (items, test) => `NOT ${allTrue(answers(items, test, 'NOT '))}`,
  'reduce(array(T), S, function(S, T, S), function(S, R)): R': reduce,
  'zip_with(array(T), array(U), function(T, U, R)): array(R)': (a, b, combine) =>
    zipped([a, b], (...items) => applied(combine, ...items).sql),
  ...forAll('T,U T,U,V T,U,V,W T,U,V,W,X', (types) => ({
    [`zip(${types.replace(/\w/g, 'array($&)')}): array(row(${types}))`]: (...arrays: Value[]) => ({
      sql: zipped(arrays, (...items) => rowSql(items.map(({ sql }) => sql))),
      type: arrayOf(rowOf(arrays.map(({ type }) => within(type)))),
    }),
  })),
};
