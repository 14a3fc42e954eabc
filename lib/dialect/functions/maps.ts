import { checkComparable } from '../values/comparisons.js';
import { distinctKeys, entryAt, keysOf } from '../values/maps.js';
import { checked, failing, fill, sharing, unlessNull } from '../values/templates.js';
import { BIGINT, localType, mapOf, UNKNOWN, within, type Type } from '../values/types.js';
import { fieldOf, forEach, itemType, mapped, nullOf, rowSql, typedAs, type Value } from '../values/value.js';
import { applied } from './arrays.js';
import type { ScalarDefinitions } from './signatures.js';

const withEntry = (lambda: Value, entry: Value): Value => applied(lambda, fieldOf(entry, 0), fieldOf(entry, 1));

function fromEntries(sql: string, key: Type): string {
  checkComparable(key);
  return distinctKeys({ sql, type: mapOf(key, BIGINT) });
}

/** `map[key]`. */
export const valueAt = (map: Value, key: Value): string =>
  sharing([map, key], (entries, wanted) =>
    unlessNull(
      [entries, wanted],
      fill(
        failing(typedAs('($1).f2', within(map.type, 1)).sql, {
          '$1 IS NULL': 'The map has no such key. element_at() gives null instead',
        }),
        [{ sql: entryAt(entries, wanted), type: map.type }],
      ),
    ),
  );

/** The last map's entries come first, and win. */
const merged = (...maps: Value[]): string =>
  sharing(maps, (...shared) => {
    const all = {
      sql: `list_concat(${shared
        .map(({ sql }) => sql)
        .reverse()
        .join(', ')})`,
      type: (maps[0] as Value).type,
    };
    return unlessNull(shared, firstOfEachKey(all));
  });

export const firstOfEachKey = (entries: Value): string =>
  sharing(
    [entries],
    (all) => `list_filter(${all.sql}, lambda _entry, _place: list_position(${keysOf(all)}, _entry.f1) = _place)`,
  );

export const MAP_FUNCTIONS: ScalarDefinitions = {
  'map(): map(K, V)': `[]::${localType(mapOf(UNKNOWN, UNKNOWN))}`,
  'map(array(K), array(V)): map(K, V)': (keys, values) =>
    fromEntries(
      checked('list_transform(list_zip($1, $2), lambda _pair: {f1: _pair[1], f2: _pair[2]})', {
        'len($1) <> len($2)': 'A map needs as many values as keys',
      })(keys, values),
      within(keys.type),
    ),
  'map_from_entries(array(row(K, V))): map(K, V)': (entries) => fromEntries(entries.sql, within(within(entries.type))),
  'map_entries(map(K, V)): array(row(K, V))': '$1',
  'map_keys(map(K, V)): array(K)': keysOf,
  'map_values(map(K, V)): array(V)': (map) => mapped(map, (entry) => fieldOf(entry, 1).sql),
  'cardinality(map(K, V)): bigint': 'len($1)',
  'element_at(map(K, V), K): V': (map, key) => `(${entryAt(map, key)}).f2`,
  'map_concat(map(K, V), map(K, V), ...): $1': merged,
  'map_filter(map(K, V), function(K, V, boolean)): $1': (map, test) =>
    `list_filter(${map.sql}, ${forEach(map, (entry) => withEntry(test, entry).sql)})`,
  'transform_values(map(K, V), function(K, V, U)): map(K, U)': (map, change) =>
    mapped(map, (entry) => rowSql([fieldOf(entry, 0).sql, withEntry(change, entry).sql])),
  'transform_keys(map(K, V), function(K, V, U)): map(U, V)': (map, change) =>
    fromEntries(
      mapped(map, (entry) => rowSql([withEntry(change, entry).sql, fieldOf(entry, 1).sql])),
      withEntry(change, nullOf(itemType(map.type))).type,
    ),
};
