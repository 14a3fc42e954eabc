import type { Cell, ResultColumn, ResultPage } from '../athena/athena.js';
import { QueryError } from '../athena/failure.js';
import type { Plan } from '../model/plan.js';
import { joinTokens, nameOf, tokenize, withoutSpace } from '../model/tokens.js';
import type { Services } from '../runtime/services.js';
import { identifier } from '../sql/quote.js';

export type Value = string | number | boolean | null | string[];

export interface Rows {
  columns: ResultColumn[];
  rows: Value[][];
}

const READING = ['select', 'with', 'values', 'table', 'show', 'describe', 'explain'];
const INTEGERS = ['tinyint', 'smallint', 'integer', 'bigint'];
const FLOATS = ['double', 'float', 'real'];

export const isNumeric = ({ type }: ResultColumn): boolean => [...INTEGERS, ...FLOATS, 'decimal'].includes(type);

/** Athena gives every value as text. Whatever a JavaScript number would distort stays text. */
function valueOf(cell: Cell, { type }: ResultColumn): Value {
  if (cell === null) return null;
  if (INTEGERS.includes(type)) return Number.isSafeInteger(Number(cell)) ? Number(cell) : cell;
  if (FLOATS.includes(type)) return Number.isFinite(Number(cell)) ? Number(cell) : cell;
  if (type === 'boolean') return cell === 'true';
  if (type === 'timestamp')
    return cell.replace(
      /(:\d\d)(?:\.(\d{1,6})\d*)?$/,
      (_, second: string, fraction: string = '') => `${second}.${fraction.padEnd(6, '0')}`,
    );
  return cell;
}

export const typed = ({ columns, rows }: ResultPage): Rows => ({
  columns,
  rows: rows.map((row) => columns.map((column, index) => valueOf(row[index] ?? null, column))),
});

/** Refuses anything but one reading statement, and turns pipeline names into the deployment's database names. */
function readingStatement(sql: string, plan: Plan): string {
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

/** The result of a user's query, a page at a time. */
export async function* queryRows({ athena, plan }: Services, sql: string): AsyncGenerator<Rows> {
  for await (const page of athena.pages(await athena.run(readingStatement(sql, plan)))) yield typed(page);
}

/** A name that a result has twice would otherwise lose a column. */
function distinctNames({ columns }: Rows): string[] {
  const names = columns.map(({ name }) => name);
  return names.map((name, index) => (names.indexOf(name) === index ? name : `${name}_${index + 1}`));
}

export function objectsOf(page: Rows): Record<string, Value>[] {
  const names = distinctNames(page);
  return page.rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index] ?? null])));
}
