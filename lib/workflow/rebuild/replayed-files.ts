import pMap from 'p-map';
import { timeOf } from '../../ledger/ids.js';
import type { Rebuild } from '../../ledger/rebuild.js';
import { memoryOf, type FileRecord, type Kept, type Replay, type Staged, type Upload } from '../../ledger/records.js';
import type { Arrival } from '../../ledger/repeats.js';
import { takesFiles, takesRows, type TablePlan } from '../../model/plan.js';
import {
  batchTimeAt,
  FORCE_METADATA,
  FROM_LINE_METADATA,
  GROWN_FROM_METADATA,
  readOptionsMetadata,
} from '../../runtime/metadata.js';
import type { Services } from '../../runtime/services.js';
import { filesOf } from '../../sql/job.js';
import { hasLoaded, type LoadedFile, type PastRun } from './past-runs.js';

/** A file as a rebuild takes it again. */
export type ReplayedFile = Upload & { replay: Replay };

/** Format 1 did not note a file's metadata, but how it was read. That settles what today's declaration leaves open. */
function keptOf({ kept, contentHash, reading }: Staged, { read }: TablePlan): Kept {
  if (kept) return kept;
  const open = (['encoding', 'separator', 'dates', 'decimal', 'sheet'] as const).filter(
    (name) => read[name] === undefined,
  );
  const fromLine = /^line (\d+)$/.exec(reading.from ?? '')?.[1];
  return {
    hash: contentHash,
    metadata: {
      ...readOptionsMetadata(Object.fromEntries(open.map((name) => [name, reading[name]]))),
      ...(fromLine !== undefined && { [FROM_LINE_METADATA]: fromLine }),
    },
  };
}

/** Format 1 dated a file's rows by its run. */
const arrivalTime = ({ run, fixedClock, tables }: PastRun, { fileId }: FileRecord): string =>
  fixedClock ??
  (tables.some(({ work }) => work.format === undefined) ? run.batchTime : batchTimeAt(new Date(timeOf(fileId))));

/** The ids of the files whose rejected rows the past run labelled with the file's id. Format 1 did not record that. */
function namesakesIn({ tables }: PastRun): Set<string> {
  const files = tables.flatMap(({ work: { format, job } }) => (format !== undefined && job ? filesOf(job) : []));
  return new Set(files.filter(({ isNamesake }) => isNamesake).map(({ id }) => id));
}

/** A list is not read again. Its corrections come from their own table, if the table has any. */
function replayOfList({ staged }: LoadedFile, table: TablePlan, hasCorrections: boolean): Staged {
  const { contentHash, bytesHash, rows } = staged;
  // It still counts in its table's series of snapshots.
  const unread = { contentHash, bytesHash, isSnapshot: table.snapshot && true, bounds: {}, reading: {}, warnings: [] };
  return hasCorrections ? { ...unread, rows, resends: true, forced: true } : { ...unread, rows: 0 };
}

/** How to read a skipped file. Format 2 noted nothing of one that it skipped unread, but the load of the same content tells. */
async function keptOfSkipped({ ledger }: Services, file: FileRecord, table: TablePlan): Promise<Kept | undefined> {
  if (file.staged) return file.staged.resends ? undefined : keptOf(file.staged, table);
  const { runId, contentHash, kept } = file.skippedFor ?? {};
  if (runId === undefined) return undefined;
  const twin = (await ledger.audit.files(runId)).find(
    (other) => other.table === file.table && other.staged?.contentHash === contentHash,
  )?.staged;
  // The bytes of a list are not kept.
  if (twin?.resends) return undefined;
  if (kept || !twin) return kept;
  const { hash, metadata } = keptOf(twin, table);
  const ofTheTwin = [FORCE_METADATA, FROM_LINE_METADATA, GROWN_FROM_METADATA];
  return { hash, metadata: Object.fromEntries(Object.entries(metadata).filter(([key]) => !ofTheTwin.includes(key))) };
}

/** A skipped file is judged again. One that cannot be read is only remembered, or it might load when it is dropped again. */
async function replayOfSkipped(
  services: Services,
  file: FileRecord,
  arrival: Arrival,
  table: TablePlan,
): Promise<Replay> {
  const kept = takesFiles(table) ? await keptOfSkipped(services, file, table) : undefined;
  if (kept) return { ...kept, wasSkipped: true };
  const { contentHash, bytesHash, isSnapshot, skippedFor } = arrival;
  return {
    hash: contentHash,
    metadata: {},
    skippedFor: skippedFor && { ...skippedFor, contentHash, bytesHash, isSnapshot },
  };
}

/** The files of a past run that are for some tables, in order of arrival. */
export async function replayedFiles(
  services: Services,
  past: PastRun,
  tables: TablePlan[],
  { without, corrected = {} }: Pick<Rebuild, 'without' | 'corrected'>,
): Promise<ReplayedFile[]> {
  const own = past.files.filter((file) => tables.some(({ name }) => name === file.table));
  // A file that had come before under the same name has left no arrival, and neither has one that rests on an undone run.
  const skips = await services.ledger.contents.arrivalsOf(
    own.filter((file) => !hasLoaded(file)).map((file) => ({ ...file, table: memoryOf(file) })),
  );
  async function replayOf(file: FileRecord, table: TablePlan): Promise<Replay | undefined> {
    if (!hasLoaded(file)) {
      const arrival = skips.find(({ fileId, skippedFor }) => fileId === file.fileId && skippedFor?.runId !== without);
      return arrival && replayOfSkipped(services, file, arrival, table);
    }
    if (!(file.staged.resends ? takesRows : takesFiles)(table)) return undefined;
    const list = file.staged.resends ? replayOfList(file, table, Object.hasOwn(corrected, table.name)) : undefined;
    return { ...keptOf(file.staged, table), staged: list };
  }
  const namesakes = namesakesIn(past);
  const replayed = await pMap(
    own,
    async (file) => {
      const { fileId, uploadId, table, name, key, versionId, bucket, eTag } = file;
      const replay = await replayOf(file, tables.find((other) => other.name === table) as TablePlan);
      const asFirstLoaded = { arrivedAt: arrivalTime(past, file), isNamesake: namesakes.has(fileId) };
      return replay
        ? [{ fileId, uploadId, table, name, key, versionId, bucket, eTag, replay: { ...replay, ...asFirstLoaded } }]
        : [];
    },
    { concurrency: 10 },
  );
  return replayed.flat();
}

/** Whether the rebuild needs its bytes. */
export const isReadAgain = ({ replay }: ReplayedFile): boolean => !replay.staged && !replay.skippedFor;
