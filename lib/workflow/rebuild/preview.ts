import pMap from 'p-map';
import type { Rebuild } from '../../ledger/queue.js';
import { findPipeline, FORMAT_VERSION, tableId, takesFiles, visibleColumns, type TablePlan } from '../../model/plan.js';
import { plural } from '../../model/words.js';
import { STACK_IS_OLDER } from '../../runtime/messages.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan } from '../../runtime/stored-plan.js';
import { literals } from '../../sql/quote.js';
import { PROVENANCE, targetOf } from '../../sql/schema.js';
import { canReadAgain } from '../kept-files.js';
import { readLiveTables } from '../live-tables.js';
import { writtenBy } from '../undo.js';
import { digestOf, withFollowers } from './scope.js';
import { keptOf, standingRuns, type LoadedFile } from './standing-files.js';

export interface Preview {
  rebuild: Rebuild;
  tables: { table: TablePlan; files: number; lostColumns: string[] }[];
  /** The files whose bytes are nowhere to be found. */
  missing: { table: TablePlan; file: LoadedFile; hash: string }[];
}

/** A rebuild must be able to account for every stored row. */
async function checkOrigins(
  services: Services,
  table: TablePlan,
  known: Set<string>,
  unfinished: string[],
): Promise<void> {
  const sql = `SELECT file_id, count(*) AS amount FROM ${targetOf(table)} WHERE coalesce(batch_id, '') NOT IN (${literals(['-', ...unfinished])}) GROUP BY file_id`;
  const strays = (await services.athena.rows(sql)).filter(([id]) => !known.has(id ?? ''));
  const rows = strays.reduce((sum, [, count]) => sum + Number(count), 0);
  if (rows > 0)
    throw new Error(
      `${tableId(table)} has ${plural(rows, 'row')} from no file in the audit trail, which a rebuild would lose. Export them, delete them, and load them as a file.`,
    );
}

/** Works out what a rebuild of some tables of one pipeline would do. Throws if it cannot be done. */
export async function previewRebuild(
  services: Services,
  pipeline: string,
  named: string[],
  without?: string,
): Promise<Preview> {
  const { audit, locks, tableStates } = services.ledger;
  if (services.plan.formatVersion < FORMAT_VERSION) throw new Error(STACK_IS_OLDER);
  const declared = findPipeline(services.plan, pipeline);
  const [lock, stateOf, stored] = [
    await locks.read(pipeline),
    await tableStates.read(pipeline),
    await readStoredPlan(services),
  ];
  const dropped = without === undefined ? undefined : await audit.run(without);
  if (
    without !== undefined &&
    (dropped?.pipeline !== pipeline || dropped.rebuild || dropped.undoneBy || lock.run?.runId === without)
  )
    throw new Error(`${without} is no run of ${pipeline} that stands loaded. "sluice runs" lists them.`);
  const written = dropped ? (await writtenBy(services, dropped)).map(({ table }) => table) : [];
  const gone = written.find((name) => !declared.tables.some((table) => table.name === name));
  if (gone) throw new Error(`Run ${without} wrote to ${gone}, which is no longer declared.`);
  const names = withFollowers(declared.tables, [...named, ...written]);
  const unfit = lock.unfit?.filter((name) => !names.includes(name)) ?? [];
  if (unfit.length > 0)
    throw new Error(
      `The change to ${unfit.map((name) => `${pipeline}.${name}`).join(' and ')} needs a rebuild too. Name it as well.`,
    );

  const files: LoadedFile[] = [];
  for await (const standing of standingRuns(services, pipeline, { tables: names })) files.push(...standing.files);
  const known = new Set(files.map(({ fileId }) => fileId));
  const live = await readLiveTables(services, declared.database);
  const preview: Preview = {
    rebuild: { phase: 'begin', tables: names, digest: digestOf(declared), without },
    tables: [],
    missing: [],
  };
  for (const table of declared.tables.filter(({ name }) => names.includes(name))) {
    const own = files.filter((file) => file.table === table.name && file.runId !== without);
    const oldList = own.find(({ staged }) => staged.resends && !staged.kept);
    if (oldList)
      throw new Error(
        `${tableId(table)} has rows that were mended by ${oldList.name} under format 1, which did not note what they stand for. ` +
          `Rebuild it with --without ${oldList.runId}, and then mend them again.`,
      );
    if (takesFiles(stored?.unfit?.[tableId(table)] ?? table))
      await checkOrigins(services, table, known, [
        ...stateOf(table.name).abandoned,
        ...(lock.run ? [lock.run.runId] : []),
      ]);
    const read = own
      .filter(({ staged }) => !staged.resends)
      .map((file) => ({ table, file, hash: keptOf(file.staged, table).hash }));
    const found = await pMap(read, ({ file, hash }) => canReadAgain(services, file, hash), { concurrency: 20 });
    preview.missing.push(...read.filter((_, index) => !found[index]));
    const staying = [...visibleColumns(table), ...PROVENANCE].map(({ name }) => name);
    const lostColumns = [...(live.get(table.name)?.keys() ?? [])].filter(
      (name) => !staying.includes(name) && !name.startsWith('_') && name !== 'created_batch_id',
    );
    preview.tables.push({ table, files: read.length, lostColumns });
  }
  return preview;
}
