import { withChange } from '../dialect/marks.js';
import { joinTokens, nameOf, tokenize, withoutSpace } from '../dialect/syntax/tokens.js';
import type { TablePlan } from '../model/plan.js';
import { bracketed, withSteps, type Steps } from './layout.js';
import { identifier, queryText } from './quote.js';
import { quarantineOf, targetOf } from './schema.js';

/** A step can only hide a table that goes by its bare name. */
function withoutDatabase(sql: string, database: string, tables: string[]): string {
  const all = tokenize(sql);
  withoutSpace(all).forEach((token, index, solid) => {
    if (
      nameOf(token) !== database ||
      solid[index + 1]?.text !== '.' ||
      !tables.includes(nameOf(solid[index + 2]) ?? '')
    )
      return;
    for (const part of solid.slice(solid[index - 1]?.text === '.' ? index - 2 : index, index + 2)) part.text = '';
  });
  return joinTokens(all);
}

/** A declared SELECT in brackets. For it, each of `tables` has only the rows of its step. */
export function overSteps(table: TablePlan, sql: string, now: string, tables: Steps): string {
  const steps = Object.entries(tables).map(([name, rows]) => [identifier(name), rows] as const);
  if (steps.length === 0) return bracketed(queryText(sql, now));
  const own = withChange(sql, (text) => withoutDatabase(text, table.database, Object.keys(tables)));
  return bracketed(withSteps(Object.fromEntries(steps), `SELECT * FROM ${bracketed(queryText(own, now))} AS declared`));
}

/** For `overSteps`: the tables that stand in for those that a query reads. */
export function standInSteps(table: TablePlan, sql: string): Steps {
  const words = new Set(tokenize(sql).map(nameOf));
  const steps = table.dependsOn
    .filter((name) => table.standIns?.includes(name))
    .flatMap((name) => [
      [name, targetOf(table, name)],
      [`${name}_quarantine`, quarantineOf(table, name)],
    ]);
  return Object.fromEntries(
    steps.flatMap(([name = '', stored]) => (words.has(name) ? [[name, `SELECT * FROM ${stored}`]] : [])),
  );
}
