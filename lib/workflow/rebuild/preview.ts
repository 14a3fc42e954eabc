import pMap from 'p-map';
import { isNamed } from '../../intake/passed-over.js';
import type { Rebuild } from '../../ledger/rebuild.js';
import type { FileRecord } from '../../ledger/records.js';
import {
  findPipeline,
  FORMAT_VERSION,
  lookedUpBy,
  tableId,
  takesFiles,
  visibleColumns,
  type TablePlan,
} from '../../model/plan.js';
import { plural } from '../../model/words.js';
import { STACK_IS_OLDER } from '../../runtime/messages.js';
import { readOptionsIn } from '../../runtime/metadata.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan } from '../../runtime/stored-plan.js';
import { literals } from '../../sql/quote.js';
import { keepsIds } from '../../sql/rebuild/old-table.js';
import { PROVENANCE, targetOf } from '../../sql/schema.js';
import { canReadAgain } from '../kept-files.js';
import { readLiveTables } from '../live-tables.js';
import { planMigrations } from '../migration/plan-migrations.js';
import { writtenBy } from '../undo.js';
import { hasLoaded, pastRuns } from './past-runs.js';
import { digestOf, withFollowers } from './scope.js';
import { isReadAgain, replayedFiles, type ReplayedFile } from './replayed-files.js';
import { oldDeclarationOf } from './shadow-tables.js';

export interface Preview {
  rebuild: Rebuild;
  /** `skipped` files are judged again. */
  tables: {
    table: TablePlan;
    rows: number;
    files: number;
    skipped: number;
    lostColumns: string[];
    keepsIds: boolean;
    /** The zip archives whose kept file is not the one that `sheet` names today. */
    otherArchives: FileRecord[];
  }[];
  /** The files whose bytes are nowhere to be found. */
  missing: { table: TablePlan; file: FileRecord; hash: string }[];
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

/** Only the file that was read is kept of a zip archive, so a change of `sheet` cannot pick another. */
function isOtherFileOfArchive({ staged }: FileRecord, { read: { sheet } }: TablePlan): boolean {
  const { entry, sheet: sheetOfWorkbook } = staged?.reading ?? {};
  if (sheet === undefined || entry === undefined || sheetOfWorkbook !== undefined) return false;
  return readOptionsIn(staged?.kept?.metadata ?? {}).sheet === undefined && !isNamed(entry, sheet);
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
  // A row may have loaded only because of a key that the run had brought.
  const reached = dropped ? withFollowers(declared.tables, written) : [];
  const lookers = declared.tables.filter((table) => lookedUpBy(table).some((other) => reached.includes(other)));
  const names = withFollowers(declared.tables, [...named, ...written, ...lookers.map(({ name }) => name)]);
  // A local home is not migrated for a preview.
  const isMigrated = stored?.pipelines.some(
    (other) => other.name === pipeline && digestOf(other) === digestOf(declared),
  );
  const refused = isMigrated
    ? []
    : (await planMigrations(services, declared, stored, false)).filter(({ refusals }) => refusals.length > 0);
  const unfit = (isMigrated ? (lock.unfit ?? []) : refused.map(({ table }) => table.name)).filter(
    (name) => !names.includes(name),
  );
  if (unfit.length > 0)
    throw new Error(
      `The change to ${unfit.map((name) => `${pipeline}.${name}`).join(' and ')} needs a rebuild too. Name it as well.`,
    );

  const rebuilt = declared.tables.filter(({ name }) => names.includes(name));
  const known = new Set<string>();
  const files: { record: FileRecord; replayed: ReplayedFile }[] = [];
  for await (const past of pastRuns(services, pipeline)) {
    for (const { fileId } of past.files) known.add(fileId);
    for (const replayed of past.run.runId === without ? [] : await replayedFiles(services, past, rebuilt, { without }))
      files.push({ record: past.files.find(({ fileId }) => fileId === replayed.fileId) as FileRecord, replayed });
  }
  const live = await readLiveTables(services, declared.database);
  const preview: Preview = {
    rebuild: { phase: 'begin', tables: names, declared: digestOf(declared), digest: '', without },
    tables: [],
    missing: [],
  };
  for (const table of rebuilt) {
    const old = oldDeclarationOf(table, stored);
    const own = files.filter(({ record }) => record.table === table.name);
    const oldList = own
      .map(({ record }) => record)
      .find((file) => hasLoaded(file) && file.staged.resends && !file.staged.kept);
    if (oldList)
      throw new Error(
        `${tableId(table)} has rows that were mended by ${oldList.name} under format 1, which did not note what they stand for. ` +
          `Rebuild it with --without ${oldList.runId}, and then mend them again.`,
      );
    if (takesFiles(old) && live.has(table.name))
      await checkOrigins(services, table, known, [
        ...stateOf(table.name).abandoned,
        ...(lock.run ? [lock.run.runId] : []),
      ]);
    const read = own
      .filter(({ replayed }) => isReadAgain(replayed))
      .map(({ record, replayed }) => ({ table, file: record, hash: replayed.replay.hash }));
    const found = await pMap(read, ({ file, hash }) => canReadAgain(services, file, hash), { concurrency: 20 });
    preview.missing.push(...read.filter((_, index) => !found[index]));
    const staying = [...visibleColumns(table), ...PROVENANCE].map(({ name }) => name);
    const lostColumns = [...(live.get(table.name)?.keys() ?? [])].filter(
      (name) => !staying.includes(name) && !name.startsWith('_') && name !== 'created_batch_id',
    );
    const [[rows] = []] = live.has(table.name)
      ? await services.athena.rows(`SELECT count(*) FROM ${targetOf(table)}`)
      : [];
    const loaded = read.filter(({ file }) => hasLoaded(file)).length;
    preview.tables.push({
      table,
      rows: Number(rows ?? 0),
      files: loaded,
      skipped: read.length - loaded,
      lostColumns,
      keepsIds: keepsIds(table, old),
      otherArchives: read.map(({ file }) => file).filter((file) => isOtherFileOfArchive(file, table)),
    });
  }
  return preview;
}
