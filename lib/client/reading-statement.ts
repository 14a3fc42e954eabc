import { QueryError } from '../athena/failure.js';
import { identifier, joinTokens, nameOf, tokenize, withoutSpace } from '../dialect/syntax/tokens.js';
import type { Plan } from '../model/plan.js';

const READING = ['select', 'with', 'values', 'table', 'show', 'describe', 'explain'];

/** Refuses anything but one reading statement, and turns pipeline names into the deployment's database names. */
export function readingStatement(sql: string, plan: Plan): string {
  // Engines differ in where a comment ends, so none is passed on.
  const all = tokenize(sql).map((token) =>
    token.kind === 'space' ? { ...token, text: token.text.replace(/[^\n]/g, ' ') } : token,
  );
  const tokens = withoutSpace(all);
  if (tokens.at(-1)?.text === ';') Object.assign(tokens.pop() ?? {}, { text: '' });
  const [first, second] = tokens.filter(({ text }) => text !== '(').map(nameOf);
  if (tokens.some(({ text }) => text === ';')) throw new QueryError('Give one statement at a time.');
  // EXPLAIN ANALYZE runs its statement.
  const analyzes = first === 'explain' && second !== undefined && !READING.includes(second);
  if (!READING.includes(first ?? '') || analyzes)
    throw new QueryError('Queries are read-only: start with SELECT, WITH, SHOW, DESCRIBE or EXPLAIN.');

  tokens.forEach((token, index) => {
    const pipeline =
      tokens[index + 1]?.text === '.' ? plan.pipelines.find(({ name }) => name === nameOf(token)) : undefined;
    const isTable = pipeline?.tables.some(({ name }) =>
      [name, `${name}_quarantine`].includes(nameOf(tokens[index + 2]) ?? ''),
    );
    if (pipeline && isTable && pipeline.database !== pipeline.name) {
      token.text = token.text.startsWith('"') ? identifier(pipeline.database) : pipeline.database;
    }
  });
  return joinTokens(all);
}
