import { nameOf, tokenize, withoutSpace } from './tokens.js';

/** Words that end a FROM clause. */
const AFTER_FROM = [
  'where',
  'group',
  'having',
  'window',
  'order',
  'limit',
  'union',
  'intersect',
  'except',
  'select',
  'values',
];

/** The names of the tables that a SELECT reads, without their databases. Its own named steps are not among them. */
export function tablesIn(sql: string): string[] {
  const tokens = withoutSpace(tokenize(sql));
  const found: string[] = [];
  /** For each open bracket: whether it is a query, whether it has reached FROM, and the steps that it has named. */
  const scopes = [{ isQuery: true, inFrom: false, steps: [] as string[], naming: undefined as string | undefined }];
  let expectsTable = false;
  tokens.forEach((token, index) => {
    const scope = scopes.at(-1) as (typeof scopes)[number];
    const [name, next] = [nameOf(token), tokens[index + 1]?.text];
    const word = token.kind === 'word' && tokens[index - 1]?.text !== '.' ? name : undefined;
    const wasExpected = expectsTable;
    expectsTable = false;
    if (token.text === '(' || token.text === '[') {
      scopes.push({ isQuery: false, inFrom: (expectsTable = wasExpected), steps: [], naming: undefined });
    } else if (token.text === ')' || token.text === ']') {
      scopes.pop();
      // A step's name hides a table only once the step has ended.
      const outer = scopes.at(-1);
      if (outer?.naming !== undefined && nameOf(tokens[index + 1]) !== 'as') outer.steps.push(outer.naming);
    } else if (word === 'with' && (index === 0 || tokens[index - 1]?.text === '(')) {
      Object.assign(scope, {
        inFrom: false,
        naming: nameOf(tokens[index + (nameOf(tokens[index + 1]) === 'recursive' ? 2 : 1)]),
      });
    } else if (token.text === ',') {
      if (scope.naming !== undefined) scope.naming = nameOf(tokens[index + 1]);
      expectsTable = scope.inFrom;
    } else if (word === 'from') {
      if (scope.isQuery && nameOf(tokens[index - 1]) !== 'distinct') expectsTable = scope.inFrom = true;
    } else if (word === 'join' || word === 'table') expectsTable = true;
    else if (word !== undefined && AFTER_FROM.includes(word))
      Object.assign(scope, { isQuery: true, inFrom: false, naming: undefined });
    else if (wasExpected && (token.text === '.' || next === '.')) expectsTable = true;
    else if (wasExpected && name !== undefined && next !== '(') {
      if (tokens[index - 1]?.text === '.' || !scopes.some(({ steps }) => steps.includes(name))) found.push(name);
    }
  });
  return [...new Set(found)];
}
