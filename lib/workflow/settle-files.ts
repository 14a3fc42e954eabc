import type { FileTask, Task } from '../ledger/queue.js';
import { noCounts, type FileRecord, type TableRecord } from '../ledger/records.js';
import { describeCounts } from '../runtime/messages.js';
import { QUALITY_RECORDS_PER_FILE } from '../sql/tally.js';

/** A file's final audit record, or nothing if the file goes back to the queue. */
export function settleFile(file: FileRecord, table: TableRecord | undefined, endedAt: string): FileRecord | undefined {
  const failed = (error: NonNullable<FileRecord['error']>): FileRecord => ({
    ...file,
    endedAt,
    status: 'FAILED',
    error,
    message: error.description,
  });
  if (file.error) return failed(file.error);

  const same = file.skippedFor ?? table?.work.skips[file.fileId];
  // A copy of another file in this run shares that file's fate.
  if (same && (same.runId !== file.runId || !table?.error)) {
    return {
      ...file,
      endedAt,
      status: 'SKIPPED',
      message: `The same content was loaded as ${same.name} in run ${same.runId}.`,
    };
  }
  if (!table)
    return failed({ type: 'WRITE_ERROR', description: `${file.name}: the table ${file.table} is no longer declared.` });
  if (table.split) return undefined;
  if (table.error && file.staged?.rows !== 0)
    return failed({ ...table.error, description: `${file.name}: ${table.message}` });

  const counts = table.fileCounts?.[file.fileId] ?? noCounts();
  const message = [describeCounts(counts), ...(file.staged?.warnings ?? [])].join(' ');
  return {
    ...file,
    endedAt,
    status: 'COMPLETED',
    counts,
    message,
    qualityRecordsCut: counts.rejected > QUALITY_RECORDS_PER_FILE,
  };
}

/** Halves a failed table's files, and sets the retry of its quarantined rows apart from them. */
export function regroup(table: TableRecord, tasks: Task[], returning: FileRecord[]): Task[] {
  const { runId, work } = table;
  const own = tasks.filter((task) => task.table === table.table);
  const files = own.filter((task): task is FileTask => returning.some(({ fileId }) => fileId === task.id));
  const halves = files.map((task, index) => ({ ...task, group: `${runId}/${index < files.length / 2 ? 1 : 2}` }));
  const rows = work.job?.retry;
  if (!rows) return halves;
  const retry: Task = {
    kind: 'retry',
    id: `${runId}-${table.table}`,
    table: table.table,
    now: tasks[0]?.now,
    rows,
    group: `${runId}/retry`,
  };
  return [...halves, retry];
}
