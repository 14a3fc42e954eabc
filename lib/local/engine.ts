import type { Cell, ResultColumn } from '../athena/athena.js';

export interface ResultRows {
  columns: ResultColumn[];
  count: number;
  slice(start: number, end: number): Cell[][];
}

export interface Executed {
  /** Only a query has rows. */
  rows?: ResultRows;
  bytesScanned: number;
}

/** Runs statements in Athena's dialect. It throws when one fails. */
export interface SqlEngine {
  execute(sql: string, database: string | undefined): Promise<Executed>;
  /** Commits all that `work` executes at once, if the engine can. */
  atomically?(work: () => Promise<unknown>): Promise<void>;
  close(): Promise<void>;
}
