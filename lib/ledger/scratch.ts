import pMap from 'p-map';
import type { Audit } from './audit.js';
import { partitionOf } from './contents.js';
import { idAt } from './ids.js';
import { fedFileId } from './quality.js';
import { receiptIdOf } from './queue.js';
import { memoryOf, type FileRecord } from './records.js';
import { KINDS } from './repeats.js';
import { IS_NEW, type Key, type Store } from './store.js';

/** This machine's clock may be ahead of the functions'. */
const MARGIN_MILLISECONDS = 15 * 60_000;

const begunKey = (pipeline: string): Key => ({ pk: `PIPELINE#${pipeline}`, sk: 'BEGUN' });

/** For a pipeline that is to leave no trace. */
export class Scratch {
  constructor(
    private readonly store: Store,
    private readonly audit: Audit,
  ) {}

  /** Spares `erase` the reading of all earlier runs. */
  async begin(pipeline: string): Promise<void> {
    await this.store.put(begunKey(pipeline), { after: idAt(new Date(Date.now() - MARGIN_MILLISECONDS)) }, IS_NEW);
  }

  /** Deletes all its items since `begin`. `forget` hears of each file before its record goes. Safe to repeat. */
  async erase(pipeline: string, forget: (file: FileRecord) => Promise<void>): Promise<void> {
    const { store, audit } = this;
    const begun = await store.get<{ after: string }>(begunKey(pipeline));
    const runs = begun ? await audit.runsAfter(begun.after, Infinity) : [];
    for (const { runId } of runs.filter((run) => run.pipeline === pipeline)) {
      const [files, tasks, tables] = await Promise.all([audit.files(runId), audit.tasks(runId), audit.tables(runId)]);
      for (const file of files) await forget(file);
      const partitions = [
        ...files.flatMap((file) => {
          const named = { contentHash: '', ...(file.staged ?? file.skippedFor), name: file.name };
          return [`QUALITY#${file.fileId}`, ...KINDS.map((kind) => partitionOf(memoryOf(file), kind, named))];
        }),
        ...tables.map((table) => `QUALITY#${fedFileId(table)}`),
        ...tasks.map((task) => `RECEIPT#${receiptIdOf(task)}`),
      ];
      await pMap(partitions, (pk) => store.deletePartition(pk), { concurrency: 10 });
      await store.deletePartition(`RUN#${runId}`);
      await store.deleteAll([{ pk: 'RUNS', sk: runId }]);
    }
    for (const kind of ['QUEUE', 'PIPELINE']) await store.deletePartition(`${kind}#${pipeline}`);
  }
}
