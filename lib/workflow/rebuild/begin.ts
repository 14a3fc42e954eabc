import { generationOf, type RebuildTask } from '../../ledger/queue.js';
import type { TableState } from '../../ledger/table-states.js';
import { FORMAT_VERSION, tableId, takesRows, type TablePlan } from '../../model/plan.js';
import { modeOf } from '../../modes/index.js';
import { measureStatement } from '../../modes/statements.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan } from '../../runtime/stored-plan.js';
import { carryStatements, countMends, type Continued } from '../../sql/mends.js';
import type { LiveColumns } from '../../sql/migration/changes.js';
import { renamedInputs } from '../../sql/migration/renames.js';
import { quarantineOf } from '../../sql/schema.js';
import { readLiveTables } from '../live-tables.js';
import { finish, type PipelineRun } from '../loading/load-tables.js';
import { readMeasured } from '../loading/read-tally.js';
import { NO_MARKS } from '../loading/table-state.js';
import { PhysicalTables } from './physical.js';

function continuedInputs(before: TablePlan, table: TablePlan, live: LiveColumns): Continued[] {
  return table.input.map((now) => {
    const old =
      before.input.find(({ name }) => name === now.name) ??
      renamedInputs(before, table).find(([, to]) => to === now)?.[0];
    return [now, old && live.has(old.name) ? old : undefined];
  });
}

/** Makes empty tables, which go on from the numbers that the old ones have given out, and have their mends. */
export async function begin(
  services: Services,
  whole: PipelineRun,
  task: RebuildTask,
  tables: TablePlan[],
): Promise<void> {
  const { ledger } = services;
  const database = tables[0]?.database ?? '';
  const athena = services.athena.in(database);
  const { pipeline, run, stateOf } = whole;
  if (!run.found) {
    run.found = { had: await new PhysicalTables(services, tables).create(generationOf(task)), mended: [] };
    await whole.control.save();
  }
  const [live, stored] = [await readLiveTables(services, database), await readStoredPlan(services)];
  const files = task.without === undefined ? [] : (await ledger.audit.files(task.without)).map(({ fileId }) => fileId);
  const states = ledger.tableStates.withStandIns(task.tables);
  const leftOver = await states.read(pipeline);

  for (const table of tables.filter(({ name }) => !run.progress.done.includes(name))) {
    const before = stored?.unfit?.[tableId(table)] ?? { ...table, standIns: [] };
    const { marks: known = NO_MARKS, abandoned } = stateOf(table.name);
    const { versions } = modeOf(before);
    const { version, entity } =
      versions && live.has(table.name)
        ? await readMeasured(services, await athena.run(measureStatement(before, versions).sql), known)
        : known;

    const quarantine = live.get(`${table.name}_quarantine`);
    let [mends, held] = [0, 0];
    if (takesRows(table) && quarantine?.has('_resent_in')) {
      const inputs = continuedInputs(before, table, quarantine);
      for (const { sql } of carryStatements(table, quarantineOf(before), inputs, { runs: abandoned, files }, run))
        await athena.run(sql);
      [mends = 0, held = 0] = (await athena.rows(countMends(table))).flat().map(Number);
    }
    const state: TableState = {
      ...{ table: table.name, runId: run.runId, format: FORMAT_VERSION, marks: { size: 0, version, entity } },
      ...{ held, rejected: 0, abandoned: [], keyBounds: mends > 0 ? {} : undefined },
    };
    await states.save(pipeline, state, leftOver(table.name));
    if (mends > 0) run.found.mended?.push(table.name);
    await finish(whole, table.name);
  }
}
