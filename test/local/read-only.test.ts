import { append, bigint, table } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { openTables } from '../support/warehouse.js';

let warehouse;
beforeAll(async () => {
  warehouse = await openTables(table('t', { input: { id: bigint() }, write: append() }));
  await warehouse.load({ 't/a.csv': csv('id', 1, 2) });
});
afterEach(async () => expect(await warehouse.rows('SELECT count(*) FROM p.t')).toEqual([[2]]));

test.each([
  'EXPLAIN /* /* */ SELECT */ ANALYZE DELETE FROM p.t',
  'EXPLAIN --\rANALYZE DELETE FROM p.t /*\nSELECT */',
  'EXPLAIN ANALYZE DELETE FROM p.t',
  'WITH x AS (SELECT 1) DELETE FROM p.t',
])('a query cannot write: %j', (sql) => expect(warehouse.rows(sql)).rejects.toThrow());

test('the engine itself refuses a write that passes for a read', () =>
  expect(warehouse.home.engine.execute('EXPLAIN ANALYZE DELETE FROM p.t')).rejects.toThrow('read-only'));
