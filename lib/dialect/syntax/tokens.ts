export interface Token {
  kind: 'space' | 'string' | 'quoted' | 'word' | 'number' | 'symbol';
  text: string;
}

const KINDS = ['space', 'string', 'quoted', 'word', 'number', 'symbol'] as const;
const TOKEN =
  /(\s+|--[^\n]*|\/\*[^]*?\*\/)|('[^']*(?:''[^']*)*')|("[^"]*(?:""[^"]*)*"|`[^`]*`)|([a-z_]\w*)|(\d+(?:\.\d*)?(?:e[+-]?\d+)?)|(->|[^])/gi;

/** Splits SQL without losing a character. Comments count as space, and a quote that never closes is a symbol. */
export function tokenize(sql: string): Token[] {
  return Array.from(sql.matchAll(TOKEN), (match) => ({
    kind: KINDS.find((_, group) => match[group + 1] !== undefined) ?? 'symbol',
    text: match[0],
  }));
}

/** The tokens that carry meaning, as the same objects, so that changing one changes the full list. */
export const withoutSpace = (tokens: Token[]): Token[] => tokens.filter((token) => token.kind !== 'space');

export const joinTokens = (tokens: Token[]): string => tokens.map((token) => token.text).join('');

/** The name that a word or quoted identifier stands for. Athena folds both to lower case. */
export function nameOf(token: Token | undefined): string | undefined {
  if (token?.kind === 'word') return token.text.toLowerCase();
  if (token?.kind === 'quoted') return token.text.slice(1, -1).replaceAll('""', '"').toLowerCase();
  return undefined;
}

/** Any text as an SQL string. */
export const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export const stringOf = (token: Token): string => token.text.slice(1, -1).replaceAll("''", "'");

/** The index of the bracket that closes the one at `open`, or -1. */
export function closingBracket(tokens: Token[], open: number): number {
  let depth = 0;
  for (let index = open; index < tokens.length; index++) {
    const text = tokens[index]?.text;
    if (text === '(' || text === '[') depth++;
    if ((text === ')' || text === ']') && --depth === 0) return index;
  }
  return -1;
}

/** The comma-separated items in the brackets that open at `open`. */
export function itemsAt(tokens: Token[], open: number): Token[][] {
  const items: Token[][] = [[]];
  for (let index = open + 1, end = closingBracket(tokens, open); index < end; index++) {
    const text = tokens[index]?.text;
    const last = text === '(' || text === '[' ? closingBracket(tokens, index) : index;
    if (text === ',') items.push([]);
    else items.at(-1)?.push(...tokens.slice(index, last + 1));
    index = last;
  }
  return items;
}

/** A name in a query. Athena parses those with Trino's grammar. */
export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;
