import { freshName } from '../values/value.js';
import type { Scope } from './scope.js';

const fieldsIn = (scope: Scope | undefined): string[] =>
  scope ? [...(scope.isLocal ? [] : scope.fields.map(({ value }) => value.sql)), ...fieldsIn(scope.outer)] : [];

/** In DuckDB a lambda cannot see a column of an outer query, so a SELECT gets copies of those in its own FROM. */
export class OuterColumns {
  private readonly copies = new Map<string, string>();

  constructor(private readonly outer: Scope) {}

  copiedIn(sql: string): string {
    const names = sql.includes('lambda ') ? fieldsIn(this.outer) : [];
    return sql.replace(/'[^']*'|\b_v\d+\b/g, (word) => {
      if (names.includes(word) && !this.copies.has(word)) this.copies.set(word, freshName());
      return names.includes(word) ? (this.copies.get(word) ?? word) : word;
    });
  }

  /** A FROM clause, which may be empty, with the copies that have been made. */
  addedTo(from: string): string {
    if (this.copies.size === 0) return from;
    return `${from ? `${from},` : ' FROM'} (SELECT ${[...this.copies].map((names) => names.join(' AS ')).join(', ')})`;
  }
}
