import { find, nameIn, namesIn, part, partsOf, wordsOf, type Node } from '../syntax/tree.js';

/** A query is good SQL, but not of the shape that its place needs. The message goes on from the name of the place. */
export class Misshapen extends Error {
  override name = 'Misshapen';
}

/** One relation of a FROM clause, and how it is joined to those before it. */
export interface FromItem {
  node: Node;
  alias?: string;
  columns: string[];
  join: string;
  on: string;
}

function itemsIn(node: Node, join: string, on: string): FromItem[] {
  if (node.kind === 'JoinRelation') {
    const [left, right] = partsOf(node).filter(({ kind }) => kind !== 'JoinType' && kind !== 'JoinCriteria') as [
      Node,
      Node,
    ];
    const criteria = find(node, 'JoinCriteria');
    const [kind = criteria ? 'INNER' : 'CROSS'] = wordsOf(find(node, 'JoinType'));
    return [...itemsIn(left, join, on), ...itemsIn(right, kind, criteria ? part(criteria).text : '')];
  }
  if (node.kind !== 'AliasedRelation') return [{ node, columns: [], join, on }];
  const alias = find(node, 'Name');
  return [{ node: part(node), alias: alias && nameIn(alias), columns: namesIn(find(node, 'ColumnAliases')), join, on }];
}

export const RELATIONS = ['AliasedRelation', 'JoinRelation', 'SampledRelation', 'PatternRecognition'];

/** The relations of one SELECT, from left to right. */
export const fromItems = (select: Node): FromItem[] =>
  partsOf(select).flatMap((node) => (RELATIONS.includes(node.kind) ? itemsIn(node, 'CROSS', '') : []));
