import { closingBracket, nameOf, tokenize, withoutSpace, type Token } from './tokens.js';

const words = (list: string): Set<string> => new Set(list.split(' '));

const KEYWORDS = words(
  'and or not in is null true false case when then else end between like escape distinct from for as cast try_cast extract',
);
const TYPE_WORDS = words('precision with without time zone');
const CLOCKS = words('current_date current_timestamp localtimestamp');
// Words that are syntax in some places and free to name a column in others.
const SOFT_KEYWORDS = words('array at time zone both leading trailing nfc nfd nfkc nfkd');

export type Role = 'column' | 'function' | 'clock' | 'other';

export interface Term extends Token {
  role: Role;
}

/** Tells apart the columns, functions and clock readings in a scalar expression. */
export function parseExpression(sql: string): Term[] {
  const terms = tokenize(sql).map((token): Term => ({ ...token, role: 'other' }));
  const solid = withoutSpace(terms) as Term[];
  const parameters = lambdaParameters(solid);
  for (let index = 0; index < solid.length; index++) {
    const term = solid[index] as Term;
    const name = nameOf(term);
    if (name === undefined || parameters.has(name)) continue;
    if (term.kind === 'quoted') term.role = 'column';
    else if (name === 'as') index = endOfType(solid, index);
    else term.role = roleOfWord(name, solid, index);
  }
  return terms;
}

function roleOfWord(name: string, solid: Token[], index: number): Role {
  const [next, previous, beforeThat] = [solid[index + 1], solid[index - 1], nameOf(solid[index - 2])];
  if (CLOCKS.has(name)) return 'clock';
  if (KEYWORDS.has(name)) return 'other';
  if (next?.text === '(') return 'function';
  const typesLiteral = next?.kind === 'string';
  const isUnit = beforeThat === 'extract' || (beforeThat === 'interval' && previous?.kind === 'string');
  const isSyntax = SOFT_KEYWORDS.has(name) && isSoftSyntax(name, previous, next);
  return typesLiteral || isUnit || isSyntax ? 'other' : 'column';
}

function isSoftSyntax(name: string, previous: Token | undefined, next: Token | undefined): boolean {
  if (name === 'array') return next?.text === '[';
  if (name === 'at') return nameOf(next) === 'time';
  if (name === 'time') return nameOf(previous) === 'at';
  if (name === 'zone') return nameOf(previous) === 'time';
  return name.startsWith('nf') ? next?.text === ')' : nameOf(next) === 'from';
}

/** Skips the type or alias after AS, with any brackets of its own: the index of its last token. */
function endOfType(solid: Token[], as: number): number {
  let index = as;
  while (nameOf(solid[index + 1]) !== undefined && (index === as || TYPE_WORDS.has(nameOf(solid[index + 1]) ?? ''))) {
    index++;
    if (solid[index + 1]?.text === '(') index = Math.max(closingBracket(solid, index + 1), index);
  }
  return index;
}

function lambdaParameters(solid: Token[]): Set<string | undefined> {
  return new Set(
    solid.flatMap((token, arrow) => {
      if (token.text !== '->') return [];
      const before = solid.slice(0, arrow);
      const start = before.at(-1)?.text === ')' ? before.findLastIndex(({ text }) => text === '(') : -1;
      return before.slice(start).map(nameOf);
    }),
  );
}

const namesWith = (role: Role, sql: string): string[] => [
  ...new Set(parseExpression(sql).flatMap((term) => (term.role === role ? (nameOf(term) ?? []) : []))),
];

export const columnsIn = (sql: string): string[] => namesWith('column', sql);
export const functionsIn = (sql: string): string[] => namesWith('function', sql);
export const isColumn = (sql: string): boolean =>
  withoutSpace(tokenize(sql)).length === 1 && columnsIn(sql).length === 1;
export const readsClock = (sql: string): boolean => namesWith('clock', sql).length > 0;

/** Why the text cannot sit inside a larger statement, if it cannot. */
export function syntaxProblem(sql: string): string | undefined {
  const solid = withoutSpace(tokenize(sql));
  if (solid.length === 0) return 'is empty';
  if (solid.some(({ text }) => text === "'" || text === '"')) return 'has a quote that is never closed';
  if (solid.some(({ text }) => text === ';')) return 'has a semicolon';
  const wrapped: Token[] = [{ kind: 'symbol', text: '(' }, ...solid, { kind: 'symbol', text: ')' }];
  return closingBracket(wrapped, 0) === wrapped.length - 1 ? undefined : 'has unbalanced brackets';
}

export const isRandom = (sql: string): boolean =>
  functionsIn(sql).some((name) => ['uuid', 'random', 'rand'].includes(name));

/** The same row may give it another value next time. */
export const isUnsteady = (sql: string): boolean =>
  readsClock(sql) || isRandom(sql) || functionsIn(sql).includes('now');
