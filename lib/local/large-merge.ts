import type { DuckDBConnection } from '@duckdb/node-api';
import { closingBracket, joinTokens, tokenize } from '../dialect/syntax/tokens.js';
import { identifier } from '../sql/quote.js';

/** A WHEN clause. `values` are by column, and absent for a DELETE. */
interface Clause {
  isMatched: boolean;
  condition: string;
  values?: Map<string, string>;
}

interface Merge {
  table: string;
  /** Its source, joined to its table. */
  join: string;
  clauses: Clause[];
}

/** SQL with all that is in quotes or brackets blanked out, so that a pattern finds only its outermost words. */
function outline(sql: string): string {
  const tokens = tokenize(sql);
  let hiddenUntil = 0;
  return joinTokens(
    tokens.map((token, index) => {
      if (index < hiddenUntil || token.kind === 'string' || token.kind === 'quoted')
        return { ...token, text: '_'.repeat(token.text.length) };
      if (token.text === '(' || token.text === '[') hiddenUntil = closingBracket(tokens, index);
      return token;
    }),
  );
}

/** The groups of a pattern that is matched against the outline. */
function partsOf(sql: string, pattern: RegExp): (string | undefined)[] {
  const [, ...spans] = pattern.exec(outline(sql))?.indices ?? [];
  return spans.map((span) => span && sql.slice(...span).trim());
}

function splitAt(sql: string, separator: RegExp): string[] {
  const found = [...outline(sql).matchAll(separator)];
  const starts = [0, ...found.map(({ index, 0: text }) => index + text.length)];
  return starts.map((start, place) => sql.slice(start, found[place]?.index).trim());
}

function readClause(sql: string): Clause {
  const [not, condition = 'true', changes, columns, values = ''] = partsOf(
    sql,
    /^(NOT )?MATCHED\s+(?:AND\b(.*?))?THEN (?:DELETE|UPDATE SET(.*)|INSERT \((.*)\) VALUES \((.*)\))$/ds,
  );
  const inserted = splitAt(values, /,/g);
  const pairs =
    changes === undefined
      ? columns && splitAt(columns, /,/g).map((column, index) => [column, inserted[index]])
      : splitAt(changes, /,/g).map((change) => partsOf(change, /^(.*?)=(.*)$/ds));
  const quoted = (pairs || undefined)?.map(
    ([column = '', value = '']) => [column.startsWith('"') ? column : identifier(column), value] as const,
  );
  return { isMatched: !not, condition, values: quoted && new Map(quoted) };
}

/** The table of a MERGE of Sluice's own that updates rows. */
export const tableUpdatedBy = (sql: string): string | undefined =>
  sql.includes(' THEN UPDATE SET') ? /^MERGE INTO (\S+) AS stored\n/.exec(sql)?.[1] : undefined;

function readMerge(sql: string): Merge {
  const [head = '', ...clauses] = splitAt(sql, /\nWHEN (?=(?:NOT )?MATCHED)/g);
  const [table = '', source, on] = partsOf(head, /^MERGE INTO (.*) AS stored\s+USING (.* AS incoming)\s+ON (.*)$/ds);
  return { table, join: `${source} LEFT JOIN ${table} AS stored ON ${on}`, clauses: clauses.map(readClause) };
}

const columnsIn = (clauses: Clause[]): string[] => [
  ...new Set(clauses.flatMap(({ values }) => [...(values?.keys() ?? [])])),
];

/**
 * Runs a MERGE as Iceberg does: a row that is updated is deleted and written anew. DuckDB keeps its own updates in
 * memory, and takes many times as long over them once a join has spilled to disk and lost the table's order.
 */
export async function mergeByRewriting(connection: DuckDBConnection, sql: string): Promise<void> {
  const { table, join, clauses } = readMerge(sql);
  const updates = clauses.filter(({ isMatched, values }) => isMatched && values);
  const inserts = clauses.filter(({ isMatched }) => !isMatched);
  const [updated, inserted] = [columnsIn(updates), columnsIn(inserts)];
  const all = (await connection.run(`FROM ${table} LIMIT 0`)).columnNames().map(identifier);
  // A few columns that stay are cheaper to carry through the join, and many to fetch with a second one.
  const isWhole = updated.length * 2 >= all.length;
  const rewritten = isWhole ? all : updated;
  const isAmong = (some: Clause[]): string =>
    `_clause IN (${some.map((clause) => clauses.indexOf(clause)).join(', ')})`;
  const chosen = clauses.map(
    ({ isMatched, condition }, index) =>
      `WHEN stored.rowid IS ${isMatched ? 'NOT NULL' : 'NULL'} AND (${condition}) THEN ${index}`,
  );
  const columns = [...new Set([...rewritten, ...inserted])];
  const values = columns.map((column) => {
    const cases = [...(rewritten.includes(column) ? updates : []), ...inserts].map((clause) => {
      const value = clause.values?.get(column) ?? (clause.isMatched ? `stored.${column}` : 'NULL');
      return `WHEN ${isAmong([clause])} THEN cast_to_type(${value}, stored.${column})`;
    });
    return `CASE ${cases.join(' ')} END AS ${column}`;
  });
  const changed = async (statement: string): Promise<number> => (await connection.run(statement)).rowsChanged;

  await connection.run(`CREATE OR REPLACE TEMP TABLE _changes AS
    SELECT stored.rowid AS _row, CASE ${chosen.join(' ')} END AS _clause, ${values.join(', ')}
    FROM ${join} WHERE _clause IS NOT NULL`);
  const counts = await connection.runAndReadAll(`SELECT count(_row), count_if(${isAmong(updates)}) FROM _changes`);
  const [matches = 0, rewrites = 0] = counts.getRows().flat().map(Number);
  const news = rewritten.map((column) => `_changes.${column}`).join(', ');
  const rows = isWhole
    ? `${news} FROM _changes`
    : `stored.* EXCLUDE (${rewritten.join(', ')}), ${news} FROM ${table} AS stored JOIN _changes ON stored.rowid = _row`;
  if (rewrites > 0) await connection.run(`INSERT INTO ${table} BY NAME SELECT ${rows} WHERE ${isAmong(updates)}`);
  if (matches > 0 && (await changed(`DELETE FROM ${table} WHERE rowid IN (SELECT _row FROM _changes)`)) !== matches)
    throw new Error('MERGE_TARGET_ROW_MULTIPLE_MATCHES: One MERGE target table row matched more than one source row.');
  if (inserts.length > 0)
    await connection.run(`INSERT INTO ${table} BY NAME SELECT ${inserted.join(', ')} FROM _changes WHERE _row IS NULL`);
  await connection.run('DROP TABLE _changes');
}
