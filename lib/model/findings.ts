import { nameOf, tokenize, withoutSpace } from '../dialect/syntax/tokens.js';
import type { Column } from './column.js';
import { columnsIn, syntaxProblem } from './expression.js';
import { nameProblem, RESERVED_COLUMNS } from './names.js';

/** Gathers what is wrong with one declaration, so that everything can be reported at once. */
export class Findings {
  readonly errors: string[] = [];
  readonly warnings: string[] = [];

  constructor(private readonly subject: string) {}

  error(message: string): void {
    this.errors.push(`${this.subject}: ${message}`);
  }

  checkName(what: string, name: string): void {
    const problem = nameProblem(name);
    if (problem) this.error(`the name of ${what} "${name}" ${problem}`);
  }

  checkColumnName(name: string): void {
    this.checkName('column', name);
    if (RESERVED_COLUMNS.has(name)) {
      this.error(`Sluice adds a column "${name}" itself; use another name, with "${name}" as an alias`);
    }
  }

  checkColumn(name: string, { options: { type, storedAs, isInferred } }: Column): void {
    if (isInferred) this.error(`"${name}" needs a type: only a query table can have inferred() columns`);
    this.checkColumnName(name);
    if (storedAs) this.checkColumnName(storedAs);
    if (type.kind !== 'decimal') return;
    const { precision, scale } = type;
    if (
      ![precision, scale].every(Number.isInteger) ||
      precision < 1 ||
      precision > 38 ||
      scale < 0 ||
      scale > precision
    ) {
      this.error(`"${name}" needs a precision from 1 to 38 and a scale from 0 to its precision`);
    }
  }

  checkUnique(what: string, names: string[]): void {
    for (const name of new Set(names.filter((name, index) => names.indexOf(name) !== index))) {
      this.error(`${what} "${name}" appears twice`);
    }
  }

  checkKnown(place: string, names: string[], known: string[]): void {
    for (const name of names.filter((name) => !known.includes(name))) {
      this.error(`${place} uses the unknown column "${name}" (it can use: ${known.join(', ')})`);
    }
  }

  /** Checks any SQL text, be it an expression or a SELECT. Returns whether it is fit for further checks. */
  checkSql(place: string, sql: string): boolean {
    const problem = syntaxProblem(sql);
    if (problem) this.error(`${place} ${problem}`);
    return !problem;
  }

  checkSelect(place: string, sql: string): boolean {
    if (!this.checkSql(place, sql)) return false;
    const isSelect = ['select', 'with'].includes(nameOf(withoutSpace(tokenize(sql))[0]) ?? '');
    if (!isSelect) this.error(`${place} must start with SELECT or WITH`);
    return isSelect;
  }

  warn(message: string): void {
    this.warnings.push(`${this.subject}: ${message}`);
  }

  checkExpression(place: string, sql: string, known: string[]): void {
    if (!this.checkSql(place, sql)) return;
    if (
      tokenize(sql).some(
        (token) => token.kind === 'word' && ['select', 'table', 'values'].includes(nameOf(token) ?? ''),
      )
    )
      this.error(`${place} has a subquery, and can use only its own row. Declare a lookup instead`);
    else this.checkKnown(place, columnsIn(sql), known);
  }
}

export class DeclarationError extends Error {
  override name = 'DeclarationError';

  constructor(readonly problems: string[]) {
    super(`The declarations cannot be used:\n${problems.map((problem) => `  - ${problem}`).join('\n')}`);
  }
}
