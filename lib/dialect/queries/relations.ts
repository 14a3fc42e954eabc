import { refuse, unmatched } from '../problem.js';
import { identifier } from '../syntax/tokens.js';
import { find, nameIn, namesIn, part, partsOf, says, withoutBrackets, wordsOf, type Node } from '../syntax/tree.js';
import { inCommon } from '../values/casts.js';
import { asCondition, compare } from '../values/comparisons.js';
import { BIGINT, spell, typeNamed } from '../values/types.js';
import { fieldOf, freshName, itemType, type Value } from '../values/value.js';
import { operandsOf, valueOf } from './expressions.js';
import { relationOf } from './query.js';
import { OuterColumns } from './outer-columns.js';
import { renamed, suggestion, withAliases, type Field, type Relation, type Scope } from './scope.js';

export const filterOf = (node: Node, scope: Scope, place: string): string => {
  const { sql, filter = sql } = asCondition(valueOf(node, scope), place);
  return filter;
};

const stepNamed = (name: string, scope: Scope | undefined): Relation | undefined =>
  scope && (scope.steps?.get(name) ?? stepNamed(name, scope.outer));

function storedTable(names: string[], { reading: { tables, isDeclaration } }: Scope): Relation {
  const name = names.slice(names[0] === 'awsdatacatalog' ? 1 : 0).join('.');
  const columns = Object.hasOwn(tables, name) ? tables[name] : undefined;
  if (!columns) {
    // A declaration is checked before there is a warehouse, so it knows only its own pipeline.
    if ((isDeclaration && name.includes('.')) || /^information_schema\.|\$|__/.test(name))
      unmatched(`the table ${name}`);
    const known = Object.keys(tables);
    const same = known.filter((other) => other.endsWith(`.${names.at(-1)}`));
    refuse(
      `there is no table ${name}${same.length > 0 ? `. Did you mean ${same.join(' or ')}?` : suggestion(name, known)}`,
    );
  }
  const fields = Object.entries(columns).map(([column, type]) => ({
    name: column,
    value: { sql: identifier(column), type: typeNamed(type) },
  }));
  return { sql: name.split('.').map(identifier).join('.'), fields };
}

/** A stored table or a named step, as a query. */
export function tableNamed(node: Node, scope: Scope): Relation {
  const names = namesIn(node);
  const { sql, fields } = (names.length === 1 && stepNamed(names.join(), scope)) || storedTable(names, scope);
  const tables = names.map((_, index) => names.slice(index).join('.'));
  const own = renamed(fields.map((field) => ({ ...field, tables })));
  return { sql: `SELECT ${own.items} FROM ${sql}`, fields: own.fields };
}

function unnest(node: Node, scope: Scope): Relation {
  const lists = operandsOf(node, scope);
  const items = lists.map(({ type }): Value => {
    if (type.kind !== 'array' && type.kind !== 'map') refuse(`UNNEST takes arrays and maps, not ${spell(type)}`);
    return { sql: freshName(), type: itemType(type) };
  });
  const place: Value = { sql: freshName(), type: BIGINT };
  const longest = `greatest(${lists.map(({ sql }) => `len(${sql})`).join(', ')})`;
  const spread = lists.map(({ sql }, index) => `unnest(${sql}) AS ${items[index]?.sql}`);
  if (says(node, 'ORDINALITY')) spread.push(`unnest(generate_series(1, ${longest})) AS ${place.sql}`);
  const fields = items.flatMap((value): Field[] =>
    value.type.kind === 'row'
      ? value.type.of.map((_, index) => ({ name: value.type.names?.[index], value: fieldOf(value, index) }))
      : [{ value }],
  );
  const own = renamed(says(node, 'ORDINALITY') ? [...fields, { value: place }] : fields);
  const outer = new OuterColumns(scope);
  const rows = `SELECT ${outer.copiedIn(spread.join(', '))}${outer.addedTo('')}`;
  return { sql: `SELECT ${own.items} FROM (${rows})`, fields: own.fields };
}

function joinUsing(kind: string, left: Relation, right: Relation, names: string[]): Relation {
  const sideOf = ({ fields }: Relation, name: string): Value =>
    fields.find((field) => field.name === name)?.value ?? refuse(`USING needs the column ${name} on both sides`);
  const pairs = names.map(
    (name) => inCommon([sideOf(left, name), sideOf(right, name)], 'be compared') as [Value, Value],
  );
  const shared = pairs.map(([a, b], index): Field => ({
    name: names[index],
    value: kind === 'FULL' ? { sql: `coalesce(${a.sql}, ${b.sql})`, type: a.type } : kind === 'RIGHT' ? b : a,
  }));
  const matches = pairs.map(([a, b]) => compare('=', a, b)).map(({ sql, filter = sql }) => filter);
  return {
    sql: `${left.sql} ${kind} JOIN ${right.sql} ON ${matches.join(' AND ')}`,
    fields: [...shared, ...[...left.fields, ...right.fields].filter(({ name = '' }) => !names.includes(name))],
  };
}

/** `before` is what UNNEST and LATERAL can see: the columns to their left. */
function join(node: Node, scope: Scope, before: Field[]): Relation {
  if (says(node, 'NATURAL')) refuse('it has no NATURAL JOIN. Write USING');
  const [leftNode, rightNode] = partsOf(node).filter(({ kind }) => kind !== 'JoinType' && kind !== 'JoinCriteria') as [
    Node,
    Node,
  ];
  const left = source(leftNode, scope, before);
  const inner = source(rightNode, scope, [...before, ...left.fields]);
  const right = rightNode.kind === 'JoinRelation' ? { ...inner, sql: `(${inner.sql})` } : inner;
  const [criteria, [kind = 'INNER']] = [find(node, 'JoinCriteria'), wordsOf(find(node, 'JoinType'))];
  const fields = [...left.fields, ...right.fields];
  if (!criteria) return { sql: `${left.sql} CROSS JOIN ${right.sql}`, fields };
  if (part(rightNode).kind === 'Unnest' && withoutBrackets(part(criteria)).text.toLowerCase() !== 'true')
    refuse('UNNEST can be joined only ON true. Put the condition in WHERE');
  if (says(criteria, 'USING')) return joinUsing(kind, left, right, namesIn(criteria));
  const on = filterOf(part(criteria), { reading: scope.reading, fields, outer: scope }, 'ON');
  return { sql: `${left.sql} ${kind} JOIN ${right.sql} ON ${on}`, fields };
}

function primary(node: Node, scope: Scope, before: Field[]): Relation {
  const bracketed = ({ sql, fields }: Relation): Relation => ({ sql: `(${sql})`, fields });
  const lateral = { reading: scope.reading, fields: before, outer: scope };
  if (node.kind === 'TableName')
    return find(node, 'QueryPeriod') ? unmatched('time travel') : bracketed(tableNamed(part(node), scope));
  if (node.kind === 'Unnest') return bracketed(unnest(node, lateral));
  if (node.kind === 'ParenthesizedRelation')
    return part(node).kind === 'JoinRelation'
      ? bracketed(source(part(node), scope, before))
      : source(part(node), scope, before);
  if (node.kind !== 'SubqueryRelation' && node.kind !== 'Lateral') unmatched('a table function');
  const { sql, fields } = relationOf(part(node), node.kind === 'Lateral' ? lateral : scope);
  return bracketed({ sql, fields: fields.map(({ name, value }) => ({ name: name?.toLowerCase(), value })) });
}

function source(node: Node, scope: Scope, before: Field[]): Relation {
  if (node.kind === 'JoinRelation') return join(node, scope, before);
  if (node.kind !== 'AliasedRelation') unmatched(node.kind === 'SampledRelation' ? 'TABLESAMPLE' : 'MATCH_RECOGNIZE');
  const [{ sql, fields }, alias] = [primary(part(node), scope, before), find(node, 'Name')];
  return {
    sql,
    fields: alias ? withAliases(fields, node).map((field) => ({ ...field, tables: [nameIn(alias)] })) : fields,
  };
}

/** A FROM clause, with its keyword. */
export function fromClause(nodes: Node[], scope: Scope): Relation {
  const [sources, fields]: [string[], Field[]] = [[], []];
  for (const node of nodes) {
    const relation = source(node, scope, [...fields]);
    sources.push(relation.sql);
    fields.push(...relation.fields);
  }
  return { sql: sources.length > 0 ? ` FROM ${sources.join(', ')}` : '', fields };
}
