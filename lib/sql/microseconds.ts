import { anyOf } from './layout.js';
import { createTable, dropTable, optimize, setProperties } from './migration/ddl.js';
import { identifier, qualified, timestampLiteral } from './quote.js';
import type { TableSchema } from './schema.js';
import type { Statement } from './statement.js';

// Athena's manual says that OPTIMIZE keeps only milliseconds. Where a timestamp tells rows apart, that would join them.

/** Gives a row if the table has a time that is finer than a millisecond. */
export function findMicroseconds({ database, name, columns }: TableSchema): Statement {
  const times = columns.filter(({ type }) => type.kind === 'timestamp').map((column) => identifier(column.name));
  const isFine = anyOf(times.map((time) => `${time} <> date_trunc('millisecond', ${time})`));
  return {
    purpose: `look for microseconds in ${name}`,
    sql: `SELECT 1 AS found FROM ${qualified(database, name)} WHERE ${isFine} LIMIT 1`,
  };
}

const TIME = timestampLiteral('2001-02-03T04:05:06.789123');

/** Tries OPTIMIZE on a scratch table. `verdict` gives a row if that has joined its files and kept their microseconds. */
export function compactionTrial(database: string, name: string, location: string) {
  const schema: TableSchema = {
    database,
    name,
    format: 'iceberg',
    columns: [{ name: 'at', type: { kind: 'timestamp' } }],
  };
  const [table, purpose] = [qualified(database, name), 'try whether compaction keeps microseconds'];
  const insert = `INSERT INTO ${table} VALUES (${TIME})`;
  const statements = [
    createTable(schema, location),
    setProperties(schema, { optimize_rewrite_data_file_threshold: '2' }),
    ...[insert, insert, insert, optimize(schema)],
  ];
  return {
    preparation: statements.map((sql): Statement => ({ purpose, sql })),
    verdict: {
      purpose,
      sql: `SELECT count(*) AS kept FROM ${table} HAVING count(DISTINCT "$path") = 1 AND bool_and("at" = ${TIME})`,
    },
    clearing: { purpose, sql: dropTable(schema) },
  };
}
