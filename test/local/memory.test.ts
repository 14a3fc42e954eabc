import { DuckDbEngine } from '../../lib/local/duckdb.js';
import { bigint, history, pipeline, table, text } from '../../lib/model/index.js';
import { completed, openWarehouse } from '../support/warehouse.js';

const items = table('items', {
  input: { id: bigint(), name: text() },
  write: history({ entity: 'item', key: ['id'] }),
});

test('a load that outgrows the usual memory gets more, and gives it back', async () => {
  const warehouse = await openWarehouse(pipeline('shop', { tables: [items] }), {
    openEngine: (home, s3Root) => DuckDbEngine.open(home, s3Root, '32MiB'),
  });
  const rows = Array.from({ length: 50_000 }, (_, id) => `${id},item number ${id}\n`);
  expect(await warehouse.loadOne('items/a.csv', `id,name\n${rows.join('')}`)).toMatchObject(
    completed({ read: 50_000, inserted: 50_000 }),
  );
  expect(await warehouse.rows("SELECT current_setting('memory_limit')")).toEqual([['32.0 MiB']]);
});
