import type { Upkeep } from '../modes/upkeep.js';
import type { Bounds, Job } from '../sql/job.js';
import type { TableState } from './table-states.js';

export const COUNTS = ['read', 'inserted', 'updated', 'duplicates', 'rejected', 'held'] as const;

/** Balances when `read` equals the sum of the rest. */
export type Counts = Record<(typeof COUNTS)[number], number>;

export const noCounts = (): Counts => ({ read: 0, inserted: 0, updated: 0, duplicates: 0, rejected: 0, held: 0 });

export function sumCounts(all: Counts[]): Counts {
  const total = noCounts();
  for (const counts of all) for (const name of COUNTS) total[name] += counts[name];
  return total;
}

export interface Failure {
  type: 'READ_ERROR' | 'TRANSFORMATION_ERROR' | 'WRITE_ERROR' | 'BALANCE_ERROR' | 'UNDO_REFUSED';
  description: string;
}

/** One version of one object under `incoming/`. */
export interface Upload {
  /** Sorts in upload order. */
  fileId: string;
  /** The same for every event about this object version. */
  uploadId: string;
  table: string;
  /** The key, from the table's folder on. */
  name: string;
  key: string;
  versionId?: string;
}

/** What intake made of a file. */
export interface Staged {
  contentHash: string;
  rows: number;
  bounds: Bounds;
  /** Whether two of its rows may share a key. */
  keysMayRepeat: boolean;
  /** It is an export of quarantined rows, sent back. */
  resends?: boolean;
  /** How it was read: format, encoding, separator and so on. */
  reading: Record<string, string>;
  warnings: string[];
}

export type Status = 'STARTED' | 'COMPLETED' | 'FAILED';

export interface FileRecord extends Upload {
  runId: string;
  pipeline: string;
  status: Status | 'SKIPPED';
  startedAt: string;
  endedAt?: string;
  counts: Counts;
  message: string;
  /** An earlier file of this run has the same name, so whether this one is new cannot be told before that one is read. */
  hasNamesake: boolean;
  staged?: Staged;
  /** The run that had loaded the same content. */
  skippedFor?: { runId: string; name: string };
  error?: Failure;
  /** More rows were rejected than have data-quality records. */
  qualityRecordsCut?: boolean;
}

export interface TableRecord {
  runId: string;
  table: string;
  procedure: string;
  source: string;
  target: string;
  status: Status;
  startedAt: string;
  endedAt?: string;
  /** The table's files, added up. */
  counts: Counts;
  /** Rows that earlier runs had quarantined; `read` is how many this run let through. */
  released: Counts;
  statements: number;
  bytesScanned: number;
  message: string;
  error?: Failure;
  /** Its files go back to the queue in smaller groups, to find the one at fault. */
  split?: boolean;
  work: Work;
  /** By file id. */
  fileCounts?: Record<string, Counts>;
  /** Set once the run is finished with the table. */
  stateAfter?: TableState;
}

/** What a run does to one table. */
export interface Work {
  /** Earlier runs whose writes are taken back first. */
  rollbacks: string[];
  job?: Job;
  upkeep?: Upkeep;
  /** The table's `keyBounds` once the job is done. */
  keyBounds?: Bounds;
  /** By file id: the run that has the same content, which may be this one. */
  skips: Record<string, { runId: string; name: string }>;
}

export interface RunRecord {
  runId: string;
  pipeline: string;
  /** The Step Functions execution that last worked on it. */
  execution: string;
  status: Status | 'PARTIAL' | 'UNDONE';
  /** The run that took this one back. */
  undoneBy?: string;
  batchTime: string;
  startedAt: string;
  endedAt?: string;
  files: number;
  failedFiles: number;
  counts: Counts;
  message: string;
}

export interface ErrorRecord extends Failure {
  errorId: string;
  runId: string;
  table: string;
  file?: string;
}

export interface RuleRecord {
  runId: string;
  table: string;
  effect: 'rejected' | 'held' | 'repaired';
  rule: string;
  rows: number;
}

export interface QualityRecord {
  runId: string;
  table: string;
  fileId: string;
  file: string;
  line: number;
  reasons: string[];
}
