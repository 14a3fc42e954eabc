import pMap from 'p-map';
import { tableId } from '../model/plan.js';
import type { Services } from '../runtime/services.js';
import { targetOf } from '../sql/schema.js';

/** `rejected` and `held` count the open rows of its quarantine. `last_load` is when a run last changed its rows. */
export async function listTables({ athena, ledger, plan }: Services) {
  const listed = await pMap(
    plan.pipelines.filter(({ tables }) => tables.length > 0),
    async ({ name, tables }) => {
      const stateOf = await ledger.tableStates.read(name);
      const counts = await athena.rows(
        tables.map((table, index) => `SELECT ${index}, count(*) FROM ${targetOf(table)}`).join('\nUNION ALL '),
      );
      return pMap(tables, async (table, index) => {
        const { rejected, held, changedIn } = stateOf(table.name);
        const run = changedIn === undefined ? undefined : await ledger.audit.run(changedIn);
        return {
          table: tableId(table),
          mode: table.write.mode,
          rows: Number(counts.find(([place]) => place === String(index))?.[1]),
          rejected,
          held,
          last_load: run?.startedAt.replace('T', ' ').replace('Z', '000') ?? null,
        };
      });
    },
    { concurrency: 5 },
  );
  return listed.flat();
}
