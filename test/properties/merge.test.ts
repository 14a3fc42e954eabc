import fc from 'fast-check';
import { bigint, integer, lookup, merge, pipeline, table } from '../../lib/model/index.js';
import { submit } from '../../lib/workflow/executions.js';
import { csv } from '../support/folders.js';
import { openWarehouse } from '../support/warehouse.js';

const owners = table('owners', { input: { owner_id: bigint() }, write: merge({ key: ['owner_id'] }) });
const things = table('things', {
  input: { id: bigint(), owner_id: bigint(), size: integer(), file: integer().notStored() },
  reject: { 'No size': 'size = 0' },
  lookups: { owner: lookup(owners, { on: { owner_id: 'owner_id' } }) },
  write: merge({ key: ['id'] }),
});

/** Ids come in clusters, so that files now overlap, now touch and now lie apart. */
const file = fc
  .tuple(fc.nat(5), fc.array(fc.record({ id: fc.nat(4), owner: fc.nat(4), size: fc.nat(2) }), { minLength: 1 }))
  .map(([cluster, rows]) => rows.map((row) => ({ ...row, id: row.id + 4 * cluster })));

const step = fc.record({
  files: fc.array(file, { maxLength: 2 }),
  owner: fc.option(fc.nat(4), { freq: 2 }),
  undone: fc.nat(4).map((draw) => draw === 0),
});

/** For each id, its last row that breaks no rule and whose owner has come. */
function expectedRows(steps) {
  const known = steps.map(({ owner }) => owner);
  const loadable = steps.flatMap(({ files }) => files.flat()).filter((row) => row.size && known.includes(row.owner));
  return [...new Map(loadable.map(({ id, owner, size }) => [id, [id, owner, size]])).values()].sort(
    ([left], [right]) => left - right,
  );
}

test('whatever is held, released, corrected or undone on the way, each key ends with its last valid row', () =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 8 }), async (steps) => {
      const warehouse = await openWarehouse(pipeline('shop', { tables: [owners, things] }));
      const kept = [];
      let count = 0;
      for (const step of steps) {
        const uploads = step.files.map((rows) => [
          `things/${++count}.csv`,
          csv('id,owner_id,size,file', ...rows.map(({ id, owner, size }) => [id, owner, size, count])),
        ]);
        if (step.owner !== null) uploads.push([`owners/${++count}.csv`, csv('owner_id', step.owner)]);
        const { status, files } = await warehouse.load(Object.fromEntries(uploads));
        expect(status).toBe('COMPLETED');
        if (step.undone && files.length > 0) {
          await submit(warehouse.services, 'shop', [{ kind: 'undo', table: '', runId: files[0].runId }]);
          await warehouse.home.work();
        } else kept.push(step);
        expect(await warehouse.rows('SELECT id, owner_id, size FROM shop.things ORDER BY id')).toEqual(
          expectedRows(kept),
        );
      }
      await warehouse.close();
    }),
    { seed: 7, numRuns: 6, endOnFailure: true },
  ));
