import { refuse, unmatched } from '../problem.js';
import { find, nameIn, namesIn, part, partsOf, says, unquoted, withoutBrackets, type Node } from '../syntax/tree.js';
import { keyOf } from '../values/comparisons.js';
import type { Value } from '../values/value.js';
import { aggregates } from './calls.js';
import { valueOf } from './expressions.js';
import { filterOf, fromClause } from './relations.js';
import { grouped, Layer, renamed, signatureOf, type Field, type Grouping, type Relation, type Scope } from './scope.js';
import { sortKey } from './windows.js';

const RELATIONS = ['AliasedRelation', 'JoinRelation', 'SampledRelation', 'PatternRecognition'];

/** One column of a result: an expression, or one of those that `*` stands for. */
interface Item {
  /** In the letter case that it is written in, which a result keeps. */
  name?: string;
  signature: string;
  valueIn: (scope: Scope) => Value;
}

const itemFor = (node: Node, rows: Scope, name?: string): Item => ({
  name,
  signature: signatureOf(node, rows),
  valueIn: (scope) => valueOf(node, scope),
});

function itemsOf(item: Node, rows: Scope): Item[] {
  const [node, alias] = partsOf(item) as [Node, Node?];
  if (node.kind !== 'SelectAllWithoutTable' && node.kind !== 'TableAllColumns') {
    const bare = withoutBrackets(node);
    const name = alias ?? (bare.kind === 'Column' || bare.kind === 'Dereference' ? part(bare, -1) : undefined);
    return [itemFor(node, rows, name && unquoted(name))];
  }
  const table = node.kind === 'TableAllColumns' ? namesIn(part(node)).join('.') : undefined;
  const fields = rows.fields.filter(({ tables }) => table === undefined || tables?.includes(table));
  if (fields.length === 0 || alias || partsOf(node).length > 1) unmatched(item.text);
  return fields.map(({ name, value }) => ({
    name,
    signature: value.sql,
    valueIn: (scope) => grouped(value, name ?? '*', scope),
  }));
}

/** What a number in GROUP BY or ORDER BY stands for. */
export function numbered<Column>(node: Node, columns: Column[]): Column | undefined {
  return node.kind === 'IntegerLiteral'
    ? (columns[Number(node.text) - 1] ?? refuse(`the result has no column ${node.text}`))
    : undefined;
}

function groupBy(clause: Node | undefined, items: Item[], grouping: Grouping): string {
  const { rows, before, layer, keys, terms } = grouping;
  const isPlain = partsOf(clause).every(({ kind }) => kind === 'SingleGroupingSet');
  const term = (node: Node): string => {
    const isAlias =
      node.kind === 'Column' &&
      !signatureOf(node, rows).startsWith('_') &&
      items.some(({ name }) => name?.toLowerCase() === namesIn(node).join());
    if (isAlias && rows.reading.isComplete)
      refuse(
        `GROUP BY cannot use the name ${node.text} that SELECT gives. Repeat the expression, or give its place, such as 1`,
      );
    const { signature, valueIn } = numbered(node, items) ?? itemFor(node, rows);
    if (terms.has(signature)) return terms.get(signature) as string;
    const value = valueIn(rows);
    const key = keyOf(value);
    if (key !== value.sql && !isPlain) unmatched('ROLLUP, CUBE or GROUPING SETS over times whose zones vary');
    // DuckDB is told each key by a name, so that it need not know two expressions for the same.
    terms.set(signature, before.add(key));
    keys.set(signature, {
      ...value,
      constant: undefined,
      lenient: undefined,
      fields: undefined,
      filter: undefined,
      sql: layer.add(key === value.sql ? before.add(key) : `any_value(${value.sql})`),
    });
    return before.add(key);
  };
  const set = (node: Node): string => `(${partsOf(node).map(term).join(', ')})`;
  const elements = partsOf(clause).map((node) => {
    if (node.kind === 'SetQuantifier') unmatched(`GROUP BY ${node.text}`);
    if (node.kind === 'SingleGroupingSet') return partsOf(part(node)).map(term).join(', ') || '()';
    return `${node.kind === 'MultipleGroupingSets' ? 'GROUPING SETS' : node.kind} (${partsOf(node).map(set).join(', ')})`;
  });
  return elements.length > 0 ? ` GROUP BY ${elements.join(', ')}` : '';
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
  const filtered = from.sql + (where ? ` WHERE ${filterOf(part(where), rows, 'WHERE')}` : '');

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
  const sorting: Scope = {
    ...scope,
    fields: results.map(({ name, value }) => ({ name: name?.toLowerCase(), value })),
    outer: scope,
    isLocal: true,
  };
  const sortKeys = order.map((item) => {
    const key = part(item);
    const isResult = key.kind === 'Column' && sorting.fields.some(({ name }) => name === namesIn(key).join());
    const same = isResult
      ? undefined
      : results[
          items.findIndex(
            ({ signature }) =>
              signature === signatureOf(key, sorting) || (isDistinct && signature === signatureOf(key, rows)),
          )
        ];
    if (isDistinct && !same && !isResult && key.kind === 'Column')
      refuse(`with DISTINCT, ORDER BY can only use what is selected, and ${key.text} is not`);
    return sortKey((numbered(key, results) ?? same)?.value ?? valueOf(key, sorting), item);
  });

  let source = filtered;
  if (grouping) {
    const keyed = ` FROM (SELECT ${[...(from.sql ? ['*'] : []), ...grouping.before.items, '0'].join(', ')}${filtered})`;
    source = ` FROM (SELECT ${[...grouping.layer.items, 'count(*)'].join(', ')}${keyed}${grouper})${kept}`;
  }
  if (windows.layer.items.length > 0)
    source = ` FROM (SELECT ${[...(source.startsWith(' FROM') ? ['*'] : []), ...windows.layer.items].join(', ')}${source})`;
  const isAsHeld = results.every(({ value }) => !isDistinct || keyOf(value) === value.sql);
  const distinct = !isDistinct
    ? ''
    : isAsHeld
      ? 'DISTINCT '
      : `DISTINCT ON (${results.map(({ value }) => keyOf(value)).join(', ')}) `;
  return {
    sql: `SELECT ${distinct}${own.items}${source}${sortKeys.length > 0 ? ` ORDER BY ${sortKeys.join(', ')}` : ''}`,
    fields: own.fields,
  };
}
