import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { tools } from './tools.js';

/** Rows as arrays of text. */
export async function psql(url, text) {
  const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => String } });
  await client.connect();
  return client
    .query({ text, rowMode: 'array' })
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

export async function newDatabase() {
  const name = `test_${randomBytes(4).toString('hex')}`;
  await psql(tools.postgres, `CREATE DATABASE ${name}`);
  return { name, url: tools.postgres.replace(/postgres$/, name) };
}
