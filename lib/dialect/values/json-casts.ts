import { unmatched } from '../problem.js';
import { distinctKeys } from './maps.js';
import { script } from './script.js';
import { sharing, unlessNull } from './templates.js';
import { fromText, toText } from './text-casts.js';
import { arrayOf, isFloat, isNumber, JSON_TYPE, mapOf, spell, VARCHAR, within, type Type } from './types.js';
import { fieldOf, mapped, nullOf, rowSql, textSql, type Value } from './value.js';

const quoted = (text: string): string => script('jsonString', [{ sql: text, type: VARCHAR }], JSON_TYPE).sql;
const isScalar = (type: Type): boolean => isNumber(type) || type.kind === 'boolean' || type.kind === 'varchar';

const inner = (value: Value): string =>
  `coalesce(${toJson(value) ?? unmatched(`${spell(value.type)} within JSON`)}, 'null')`;

const enclosed = (value: Value, brackets: string, items: (value: Value) => string): string =>
  sharing([value], (shared) =>
    unlessNull(
      [shared],
      `('${brackets[0]}' || coalesce(list_aggregate(${items(shared)}, 'string_agg', ','), '') || '${brackets[1]}')`,
    ),
  );

export function toJson(value: Value): string | undefined {
  const { sql, type } = value;
  if (type.kind === 'json') return sql;
  if (type.kind === 'unknown') return nullOf(JSON_TYPE).sql;
  if (isFloat(type)) return script('jsonFloat', [value], JSON_TYPE).sql;
  if (type.kind === 'decimal') return script('jsonDecimal', [value], JSON_TYPE).sql;
  if (isNumber(type) || type.kind === 'boolean') return toText(value);
  if (['varchar', 'date', 'timestamp'].includes(type.kind)) return quoted(toText(value) ?? '');
  if (type.kind === 'array') return enclosed(value, '[]', (items) => mapped(items, inner));
  if (type.kind === 'row') {
    const member = (row: Value, index: number): string =>
      `${textSql(`${JSON.stringify(type.names?.[index] ?? '')}:`)} || ${inner(fieldOf(row, index))}`;
    return enclosed(value, '{}', (row) => `[${type.of.map((_, index) => member(row, index)).join(', ')}]`);
  }
  if (type.kind !== 'map') return undefined;
  if (isFloat(within(type)) || !isScalar(within(type))) unmatched(`a map with ${spell(within(type))} keys as JSON`);
  return enclosed(value, '{}', (entries) => {
    const pairs = mapped(entries, (entry) => rowSql([toText(fieldOf(entry, 0)) ?? '', inner(fieldOf(entry, 1))]));
    return mapped(
      { sql: `list_sort(${pairs})`, type: mapOf(VARCHAR, JSON_TYPE) },
      (pair) => `${quoted(`${pair.sql}.f1`)} || ':' || ${pair.sql}.f2`,
    );
  });
}

const innerFrom = (json: Value, to: Type): string =>
  to.kind === 'json' ? json.sql : (fromJson(json, to) ?? unmatched(`${spell(to)} from JSON`));

export function fromJson(json: Value, to: Type): string | undefined {
  if (isScalar(to)) {
    const text = script('jsonAs', [json, to.kind], VARCHAR);
    return to.kind === 'varchar' ? toText(text, to.precision) : fromText(text, to)?.sql;
  }
  if (to.kind === 'array')
    return mapped(script('jsonItems', [json], arrayOf(JSON_TYPE)), (item) => innerFrom(item, within(to)));
  if (to.kind === 'row') {
    const names = JSON.stringify(to.of.map((_, index) => to.names?.[index] ?? null));
    return sharing([script('jsonFields', [json, names], arrayOf(JSON_TYPE))], (fields) =>
      unlessNull(
        [fields],
        rowSql(to.of.map((type, index) => innerFrom({ sql: `${fields.sql}[${index + 1}]`, type: JSON_TYPE }, type))),
      ),
    );
  }
  if (to.kind !== 'map') return undefined;
  if (within(to).kind !== 'varchar') unmatched(`a map with ${spell(within(to))} keys from JSON`);
  const entries = script('jsonEntries', [json], mapOf(VARCHAR, JSON_TYPE));
  return distinctKeys({
    sql: mapped(entries, (entry) => rowSql([fieldOf(entry, 0).sql, innerFrom(fieldOf(entry, 1), within(to, 1))])),
    type: to,
  });
}
