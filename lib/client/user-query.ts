import { QueryError } from '../athena/failure.js';
import { withProblem, withTranslation } from '../dialect/marks.js';
import { aboutTables } from './about-tables.js';
import { resultOf, type Rows } from './read-rows.js';
import { readingStatement } from './reading-statement.js';
import type { Warehouse } from './warehouse.js';

/** The result of a user's query, a page at a time. Whatever would be otherwise on Athena is told to `warn`. */
export async function* userQuery(
  warehouse: Warehouse,
  text: string,
  warn: (message: string) => void,
): AsyncGenerator<Rows> {
  const { services } = warehouse;
  const listing = aboutTables(text, services.plan);
  if (listing) {
    yield listing;
    return;
  }
  const sql = readingStatement(text, services.plan);
  const translation = /^\s*(show|describe|explain)\b/i.test(sql) ? undefined : await warehouse.translate?.(sql);
  const unsaid = (translation?.problems ?? []).map(({ kind, message }) => ({ kind, message: `the query ${message}` }));
  const [first] = unsaid;
  if (first?.kind === 'refused' && services.plan.strictSql) throw new QueryError(`${first.message}.`);

  const marked = translation?.sql
    ? withTranslation(sql, translation.sql, () => false)
    : first
      ? withProblem(sql, first.message)
      : sql;
  try {
    for await (const page of resultOf(services, marked)) {
      for (const { message } of unsaid.splice(0)) warn(message);
      yield page;
    }
  } catch (error) {
    const { message } = error as Error;
    if (!first || message.includes(first.message)) throw error;
    throw new QueryError(`${message.replace(/\.$/, '')}. Besides, ${first.message}.`, { cause: error });
  }
}
