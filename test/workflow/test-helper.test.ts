import { append, bigint, pipeline, query, table } from '../../lib/model/index.js';
import { testWarehouse } from '../../lib/testing/index.js';

test("the test helper's load is not COMPLETED when a table that depends on it has failed", async () => {
  const counts = table('counts', { input: { n: bigint() }, write: append() });
  const shares = table('shares', {
    columns: { share: bigint() },
    write: query({ sql: 'SELECT 100 / n AS share FROM counts', key: ['share'], from: [counts] }),
  });
  const warehouse = await testWarehouse(pipeline('p', { tables: [counts, shares] }));
  try {
    expect(await warehouse.load('p.counts', [{ n: 4 }])).toMatchObject({ status: 'COMPLETED' });
    expect(await warehouse.load('p.counts', [{ n: 0 }])).toMatchObject({
      status: 'PARTIAL',
      inserted: 1,
      message: expect.stringMatching(/p.shares failed: .*Division by zero/),
      errors: [{ table: 'p.shares' }],
    });
  } finally {
    await warehouse.close();
  }
});
