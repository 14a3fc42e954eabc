import { RELATIONS } from '../shapes/from-items.js';
import { find, nameIn, namesIn, part, partsOf, says, type Node } from '../syntax/tree.js';
import { keyOf } from '../values/comparisons.js';
import { freshName, isRandom, type Value } from '../values/value.js';
import { aggregates } from './calls.js';
import { valueOf } from './expressions.js';
import { groupBy } from './group-by.js';
import { itemsOf, numbered, type Item } from './items.js';
import { OuterColumns } from './outer-columns.js';
import { filterOf, fromClause } from './relations.js';
import { doubt, Layer, renamed, signatureOf, type Field, type Relation, type Scope } from './scope.js';
import { sortKey } from './windows.js';

/** A key can be a result's place, name or expression, or any other expression. A result's name hides a column's. */
function sortedBy(order: Node[], items: Item[], results: Field[], scope: Scope, isDistinct: boolean): string {
  const fields = results.map(({ name, value }) => ({ name: name?.toLowerCase(), value }));
  const sorting: Scope = { ...scope, fields, outer: scope, isLocal: true };
  const valueFor = (key: Node): Value => {
    if (key.kind === 'Column' && fields.some(({ name }) => name === namesIn(key).join())) return valueOf(key, sorting);
    const signatures = [sorting, ...(isDistinct ? [scope] : [])].map((names) => signatureOf(key, names));
    const result =
      numbered(key, results) ?? results[items.findIndex(({ signature }) => signatures.includes(signature))];
    if (isDistinct && !result)
      doubt(scope, `with DISTINCT, ORDER BY can only use what is selected, and ${key.text} is not`);
    return result?.value ?? valueOf(key, sorting);
  };
  return order.length > 0 ? ` ORDER BY ${order.map((item) => sortKey(valueFor(part(item)), item)).join(', ')}` : '';
}

/** DuckDB would test a random condition before an UNNEST, once for all of its rows. */
function filteredBy(from: string, condition: string): string {
  if (!from || !isRandom(condition)) return `${from} WHERE ${condition}`;
  const name = freshName();
  return ` FROM (SELECT *, ${condition} AS ${name}${from}) WHERE ${name}`;
}

function distinctBy(values: Value[]): string {
  const keys = values.map(keyOf);
  return values.every(({ sql }, index) => sql === keys[index]) ? 'DISTINCT ' : `DISTINCT ON (${keys.join(', ')}) `;
}

/**
 * One SELECT, with the ORDER BY that follows it. Groups and windows get SELECTs of their own beneath it, since a
 * translation can put a value where DuckDB allows no aggregate, as in TRY or a lambda.
 */
export function select(node: Node, order: Node[], outer: Scope): Relation {
  const { reading } = outer;
  const from = fromClause(
    partsOf(node).filter(({ kind }) => RELATIONS.includes(kind)),
    outer,
  );
  const rows: Scope = { reading, fields: from.fields, outer };
  const [list, where, groups, having] = ['SelectList', 'WhereClause', 'GroupBy', 'HavingClause'].map((kind) =>
    find(node, kind),
  );
  const items = partsOf(list).flatMap((item) => itemsOf(item, rows));
  const outside = new OuterColumns(outer);
  const filter = where && outside.copiedIn(filterOf(part(where), rows, 'WHERE'));

  const definitions = partsOf(node, 'WindowDefinition');
  const isGrouped = groups || having || [list as Node, ...order, ...definitions].some(aggregates);
  const grouping = isGrouped
    ? { before: new Layer(), layer: new Layer(), keys: new Map(), terms: new Map(), rows }
    : undefined;
  const grouper = grouping ? groupBy(groups, items, grouping) : '';
  const kept = having ? ` WHERE ${filterOf(part(having), { ...rows, grouping }, 'HAVING')}` : '';
  const windows = {
    layer: new Layer(),
    named: new Map(definitions.map((named) => [nameIn(part(named)), part(named, 1)])),
  };
  const scope: Scope = { ...rows, grouping, windows };
  const results: Field[] = items.map(({ name, valueIn }) => ({ name, value: valueIn(scope) }));
  const own = renamed(results);

  const isDistinct = says(find(node, 'SetQuantifier'), 'DISTINCT');
  const orderBy = sortedBy(order, items, results, scope, isDistinct);

  const selected = grouping ? own.items : outside.copiedIn(own.items);
  const keys = grouping?.before.items.map((item) => outside.copiedIn(item)) ?? [];
  const filtered = filter ? filteredBy(outside.addedTo(from.sql), filter) : outside.addedTo(from.sql);

  let source = filtered;
  if (grouping) {
    const keyed = ` FROM (SELECT ${[...(from.sql ? ['*'] : []), ...keys, '0'].join(', ')}${filtered})`;
    source = ` FROM (SELECT ${[...grouping.layer.items, 'count(*)'].join(', ')}${keyed}${grouper})${kept}`;
  }
  if (windows.layer.items.length > 0)
    source = ` FROM (SELECT ${[...(source.startsWith(' FROM') ? ['*'] : []), ...windows.layer.items].join(', ')}${source})`;
  const distinct = isDistinct ? distinctBy(results.map(({ value }) => value)) : '';
  return {
    sql: `SELECT ${distinct}${selected}${source}${orderBy}`,
    fields: own.fields,
  };
}
