import { findFiles } from '../../lib/cli/find-files.js';
import { allTables, tableId } from '../../lib/model/plan.js';
import { builtInPipelines } from '../../lib/pipelines/index.js';
import { loadFiles } from '../../lib/client/load-files.js';
import { openWarehouse } from '../support/warehouse.js';

async function outcomeOn(onTrino) {
  const warehouse = await openWarehouse(builtInPipelines, { onTrino });
  const { plan } = warehouse.services;
  const { files } = await loadFiles(warehouse.home, await findFiles(plan, ['sample-data']), {
    'sluice-now': '2026-09-01T12:00:00.123456',
  });
  const outcome = { files: files.map(({ runId: _, ...file }) => file) };
  for (const id of allTables(plan).map(tableId)) {
    const rows = (await warehouse.objects(`SELECT * FROM ${id}`)).map(
      ({ batch_id: _batch, created_batch_id: _created, file_id: _file, ...row }) => JSON.stringify(row),
    );
    outcome[id] = { rows: rows.sort(), rejects: await warehouse.rejects(id) };
  }
  return outcome;
}

test('the sample data gives the same tables, counts and reasons on both engines', async () => {
  const [local, real] = [await outcomeOn(false), await outcomeOn(true)];
  expect(new Set(real.files.map(({ status }) => status))).toEqual(new Set(['COMPLETED']));
  expect(real).toEqual(local);
});
