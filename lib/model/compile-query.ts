import { versionsIn } from './compile-lookups.js';
import type { TableBody } from './compile-table.js';
import type { QueryTableOptions } from './declare.js';
import { functionsIn } from './expression.js';
import type { Findings } from './findings.js';
import type { StoredColumn, TablePlan } from './plan.js';
import { tablesIn } from './tables-in.js';
import { nameOf, tokenize, withoutSpace } from './tokens.js';

/** Words of a SELECT that a bracket can follow, and that are no functions. */
const CLAUSE_WORDS = 'select where on using join over by having exists values unnest all union filter'.split(' ');

export function compileQueryTable(
  options: QueryTableOptions,
  siblings: Pick<TablePlan, 'name'>[],
  earlier: TablePlan[],
  findings: Findings,
): TableBody {
  const { sql, key, from = [] } = options.write;
  const columns = Object.entries(options.columns).map(([name, column]): StoredColumn => {
    findings.checkColumn(name, column);
    // Nothing else tells where a query's column comes from.
    const versionOf = earlier
      .filter((other) => from.some((listed) => listed.name === other.name))
      .map((other) => versionsIn(other, name))
      .find(Boolean);
    return { name, source: name, type: column.options.type, description: column.options.description ?? '', versionOf };
  });
  if (key.length === 0) findings.error('query needs a key of at least one column');
  findings.checkKnown('the key', key, Object.keys(options.columns));

  if (findings.checkSql('the query', sql)) {
    const tokens = withoutSpace(tokenize(sql));
    const words = tokens.map(nameOf);
    if (words[0] !== 'select' && words[0] !== 'with') findings.error('the query must start with SELECT or WITH');
    findings.checkFunctions(
      'the query',
      functionsIn(sql).filter((name) => !CLAUSE_WORDS.includes(name)),
    );
    const read = tablesIn(sql);
    for (const { name } of siblings.filter(
      ({ name }) => read.includes(name) && !from.some((listed) => listed.name === name),
    )) {
      findings.error(`the query reads ${name}, so "from" must list it`);
    }
  }

  const keyColumns = columns
    .filter(({ name }) => key.includes(name))
    .map(({ name, type }) => ({ name, source: name, type, nullable: true }));
  return {
    description: options.description ?? '',
    ...{ input: [], unreadable: 'fail-file', read: {}, repairs: [], rejects: [], lookups: [], derived: [] },
    columns,
    write: { mode: 'query', sql, key: keyColumns },
  };
}
