import { castType, typeName, type ColumnType } from '../model/column.js';
import { parseExpression, type Term } from '../model/expression.js';
import { literal, nameOf } from '../model/tokens.js';

/** A name in a query. Athena parses those with Trino's grammar. */
export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A name in DDL. Athena parses that with Hive's grammar. */
export const ddlIdentifier = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

export { literal };

export const ddlLiteral = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

export const literals = (texts: string[]): string => texts.map(literal).join(', ');

export const qualified = (database: string, table: string): string => `${identifier(database)}.${identifier(table)}`;

export type SqlType = ColumnType | { kind: 'texts' };

export const queryType = (type: SqlType): string => (type.kind === 'texts' ? 'array(varchar)' : castType(type));

export function ddlType(type: SqlType): string {
  if (type.kind === 'texts') return 'array<string>';
  if (type.kind === 'text') return 'string';
  if (type.kind === 'integer') return 'int';
  return typeName(type);
}

export const cast = (sql: string, type: SqlType): string => `CAST(${sql} AS ${queryType(type)})`;

/** A value that was read as text, as a constant of its type. */
export function typedLiteral(value: string, type: ColumnType): string {
  if (type.kind === 'text') return literal(value);
  if (type.kind === 'date') return `DATE ${literal(value)}`;
  return cast(literal(value), type);
}

/** `now` is an ISO time in UTC, with six decimals and no zone mark. */
export const timestampLiteral = (now: string): string => `TIMESTAMP ${literal(now.replace('T', ' '))}`;

/**
 * A declared expression, ready to embed. Its clock reads the batch time, so that every statement of a run, and
 * every repeat of one, sees the same moment.
 */
export function expression(sql: string, now: string): string {
  const terms = parseExpression(sql).map((term) => {
    if (term.kind === 'space') return ' ';
    return term.role === 'column' ? identifier(nameOf(term) ?? '') : atBatchTime(term, now);
  });
  return terms.join('').trim();
}

/** A declared SELECT, with its clock fixed in the same way. */
export const queryText = (sql: string, now: string): string =>
  parseExpression(sql)
    .map((term) => atBatchTime(term, now))
    .join('')
    .trim();

function atBatchTime(term: Term, now: string): string {
  if (term.role !== 'clock') return term.text;
  return nameOf(term) === 'current_date' ? `DATE ${literal(now.slice(0, 10))}` : timestampLiteral(now);
}
