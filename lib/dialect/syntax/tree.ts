export type Rule = 'expression' | 'statement';

/** A piece of parsed SQL. Its kind is a rule of Trino's grammar, or `Word` for a keyword or sign. */
export interface Node {
  kind: string;
  text: string;
  start: number;
  parts: Node[];
}

/** The parts that are no keywords or signs; with `kind`, only those of that kind. */
export const partsOf = (node: Node | undefined, kind?: string): Node[] =>
  node?.parts.filter((part) => (kind === undefined ? part.kind !== 'Word' : part.kind === kind)) ?? [];

export const find = (node: Node | undefined, kind: string): Node | undefined => partsOf(node, kind)[0];

/** A part that the grammar guarantees. */
export const part = (node: Node, index = 0): Node => partsOf(node).at(index) as Node;

export const wordsOf = (node: Node | undefined): string[] =>
  partsOf(node, 'Word').map(({ text }) => text.toUpperCase());

export const says = (node: Node | undefined, word: string): boolean => wordsOf(node).includes(word);

export const unquoted = ({ text }: Node): string =>
  text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text;

/** Athena folds every name to lower case. */
export const nameIn = (node: Node): string => unquoted(node).toLowerCase();

export const namesIn = (node: Node | undefined): string[] => partsOf(node, 'Name').map(nameIn);

export const withoutBrackets = (node: Node): Node =>
  node.kind === 'ParenthesizedExpression' ? withoutBrackets(part(node)) : node;

export function* descendants(node: Node): Generator<Node> {
  yield node;
  for (const inner of node.parts) yield* descendants(inner);
}
