import pg from 'pg';
import { sha256 } from '../ledger/ids.js';
import type { PostgresCopy } from '../model/declare.js';
import { identifier, queryType, type SqlType } from '../sql/quote.js';
import type { SchemaColumn } from '../sql/schema.js';

const postgresType = (type: SqlType): string =>
  ({ varchar: 'text', double: 'double precision' })[queryType(type)] ?? queryType(type);

const shortName = (table: string, kind: string, ...of: string[]): string =>
  identifier(`${`${table}_${of.join('_')}`.slice(0, 48)}_${sha256(table, of).slice(0, 6)}_${kind}`);

/** Gives the copy its columns, constraints and indexes. */
function shaping(columns: SchemaColumn[], { table, notNull, only, indexes }: Required<PostgresCopy>): string[] {
  const name = identifier(table);
  const alter = (change: string): string => `ALTER TABLE ${name} ${change}`;
  return [
    ...columns.flatMap(({ name: column, type }) => {
      const [quoted, check, values] = [identifier(column), shortName(table, 'check', column), only[column]];
      const isRequired = notNull.includes(column) || column === 'batch_id' || column === 'load_timestamp';
      return [
        alter(`ADD COLUMN IF NOT EXISTS ${quoted} ${postgresType(type)}`),
        alter(`ALTER COLUMN ${quoted} ${isRequired ? 'SET' : 'DROP'} NOT NULL, DROP CONSTRAINT IF EXISTS ${check}`),
        ...(Array.isArray(values)
          ? [alter(`ADD CONSTRAINT ${check} CHECK (${quoted} IN (${values.map(pg.escapeLiteral).join(', ')}))`)]
          : []),
      ];
    }),
    ...indexes.map(
      (of) =>
        `CREATE INDEX IF NOT EXISTS ${shortName(table, 'idx', ...of)} ON ${name} (${of.map(identifier).join(', ')})`,
    ),
  ];
}

/** A type that is none of these was chosen by the database's owner, and stays. */
const OWN_TYPE = /^(text|integer|bigint|numeric\(.*|double precision|boolean|date|timestamp\(6\))$/;

/**
 * Empties the copy and brings its shape up to date. The table itself stays, and so do its grants and views. PostgreSQL
 * refuses to retype a column that a view uses, so only those that differ are touched.
 */
export async function reset(client: pg.Client, columns: SchemaColumn[], copy: Required<PostgresCopy>): Promise<void> {
  const name = identifier(copy.table);
  await client.query(`CREATE TABLE IF NOT EXISTS ${name} (); TRUNCATE ${name}`);
  const { rows } = await client.query<{ name: string; type: string }>(
    `SELECT attname AS name, replace(format_type(atttypid, atttypmod), ' without time zone', '') AS type FROM pg_attribute
    WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND NOT atthasdef AND attidentity = ''`,
    [name],
  );
  const fitting = rows.flatMap(({ name: column, type }) => {
    const sent = columns.find((other) => other.name === column);
    const wanted = sent && postgresType(sent.type).replace('decimal', 'numeric');
    if (wanted === type || !OWN_TYPE.test(type)) return [];
    const change = wanted ? `TYPE ${wanted} USING NULL` : 'DROP NOT NULL';
    return `ALTER TABLE ${name} DROP CONSTRAINT IF EXISTS ${shortName(copy.table, 'check', column)}, ALTER COLUMN ${identifier(column)} ${change}`;
  });
  await client.query([...fitting, ...shaping(columns, copy)].join(';\n'));
}
