import { refuse, unmatched } from '../problem.js';
import { find, nameIn, part, partsOf, says, wordsOf, type Node } from '../syntax/tree.js';
import { convert, inCommon } from '../values/casts.js';
import { checkComparable } from '../values/comparisons.js';
import { fieldOf, freshName, type Value } from '../values/value.js';
import { operandsOf, valueOf } from './expressions.js';
import { numbered } from './items.js';
import { tableNamed } from './relations.js';
import { renamed, typesOf, withAliases, type Relation, type Scope } from './scope.js';
import { select } from './select.js';
import { sortKey } from './windows.js';

/** Rows in the types that they share, column by column. */
function aligned(rows: Value[][], place: string): Value[][] {
  const [first = []] = rows;
  if (rows.some(({ length }) => length !== first.length))
    refuse(`the parts of ${place} must have the same number of columns`);
  const columns = first.map((_, index) =>
    inCommon(
      rows.map((row) => row[index] as Value),
      `be in one column of ${place}`,
    ),
  );
  return rows.map((_, index) => columns.map((column) => column[index] as Value));
}

function valuesList(node: Node, scope: Scope): Relation {
  const spread = (value: Value): Value[] =>
    value.type.kind === 'row' ? value.type.of.map((_, index) => fieldOf(value, index)) : [value];
  const rows = aligned(
    partsOf(node).map((row) => (row.kind === 'RowConstructor' ? operandsOf(row, scope) : spread(valueOf(row, scope)))),
    'VALUES',
  );
  const { fields } = renamed((rows[0] ?? []).map((value) => ({ value })));
  const list = rows.map((row) => `(${row.map(({ sql }) => sql).join(', ')})`).join(', ');
  return {
    sql: `SELECT * FROM (VALUES ${list}) AS ${freshName()} (${fields.map(({ value }) => value.sql).join(', ')})`,
    fields,
  };
}

function setOperation(node: Node, scope: Scope): Relation {
  const [operator = ''] = wordsOf(node);
  const keepsAll = says(find(node, 'SetQuantifier'), 'ALL');
  const sides = [part(node), part(node, -1)].map((side) => relationOf(side, scope));
  const [common = []] = aligned(
    sides.map(({ fields }) => fields.map(({ value }) => value)),
    operator,
  );
  const typed = sides.map(({ fields }) =>
    renamed(fields, (value, index) => ({
      ...convert(value, (common[index] as Value).type),
      truncated: value.truncated,
    })),
  );
  const fields = typed[0]?.fields.map(({ name, value }) => ({ name, value })) ?? [];
  if (operator !== 'UNION' || !keepsAll) typesOf(fields).forEach(checkComparable);
  const sql = sides
    .map((side, index) => `SELECT ${typed[index]?.items} FROM (${side.sql})`)
    .join(` ${operator}${keepsAll ? ' ALL' : ''} `);
  return { sql: `SELECT * FROM (${sql})`, fields };
}

function sorted(term: Node, order: Node[], outer: Scope): Relation {
  if (term.kind === 'QuerySpecification') return select(term, order, outer);
  const relation = relationOf(term, outer);
  if (order.length === 0) return relation;
  const fields = relation.fields.map(({ name, value }) => ({ name: name?.toLowerCase(), value }));
  const keys = order.map((item) =>
    sortKey(
      numbered(part(item), fields)?.value ?? valueOf(part(item), { reading: outer.reading, fields, outer }),
      item,
    ),
  );
  return { ...relation, sql: `SELECT * FROM (${relation.sql}) ORDER BY ${keys.join(', ')}` };
}

function limited(node: Node, scope: Scope): Relation {
  if (says(node, 'TIES')) unmatched('WITH TIES');
  const { sql, fields } = sorted(part(node), partsOf(node, 'SortItem'), scope);
  const counts = partsOf(node)
    .filter(({ kind }) => kind.endsWith('RowCount'))
    .map(({ text }) => text);
  if (counts.includes('?')) unmatched('a parameter');
  const [offset, limit = says(node, 'FETCH') ? '1' : 'ALL'] = says(node, 'OFFSET') ? counts : [undefined, ...counts];
  const cut = (limit.toUpperCase() === 'ALL' ? '' : ` LIMIT ${limit}`) + (offset ? ` OFFSET ${offset}` : '');
  // A query in brackets may end with a limit of its own.
  return { sql: cut && part(node).kind === 'Subquery' ? `SELECT * FROM (${sql})${cut}` : sql + cut, fields };
}

function withSteps(node: Node, outer: Scope): Relation {
  const declared = find(node, 'With');
  if (says(declared, 'RECURSIVE')) unmatched('WITH RECURSIVE');
  const steps = new Map<string, Relation>();
  const scope: Scope = { reading: outer.reading, fields: [], outer, steps };
  const definitions = partsOf(declared).map((step) => {
    const [name, own, { sql, fields }] = [nameIn(part(step)), freshName(), relationOf(part(step, -1), scope)];
    if (steps.has(name)) refuse(`WITH has two steps called ${name}`);
    steps.set(name, {
      sql: own,
      fields: withAliases(
        fields.map((field) => ({ ...field, name: field.name?.toLowerCase() })),
        step,
      ),
    });
    return `${own} AS (${sql})`;
  });
  const { sql, fields } = relationOf(part(node, -1), scope);
  return { sql: declared ? `SELECT * FROM (WITH ${definitions.join(', ')} ${sql})` : sql, fields };
}

/** Works out the columns of any kind of query, and its SQL for DuckDB, which starts with SELECT. */
export function relationOf(node: Node, scope: Scope): Relation {
  switch (node.kind) {
    case 'QueryStatement':
      return withSteps(node, scope);
    case 'QueryNoWith':
      return limited(node, scope);
    case 'QuerySpecification':
      return select(node, [], scope);
    case 'SetOperation':
      return setOperation(node, scope);
    case 'InlineTable':
      return valuesList(node, scope);
    case 'Table':
      return tableNamed(part(node), scope);
    case 'Subquery':
      return relationOf(part(node), scope);
    default:
      return unmatched(`${node.text.split(/\s/)[0]?.toUpperCase()}${node.kind === 'RootQuery' ? ' FUNCTION' : ''}`);
  }
}
