import type { Cell, ResultColumn } from '../athena/athena.js';
import type { Catalog } from '../dialect/read.js';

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
  /** Is told what share of a long statement is done, if the engine knows. */
  meter?: (share: number) => void;
  execute(sql: string, database: string | undefined): Promise<Executed>;
  /** Writes a query's result as Athena does: CSV with a header, and with quotes around all but null. */
  saveResult(sql: string, database: string | undefined, path: string): Promise<Executed>;
  /** Commits all that `work` executes at once, if the engine can. */
  atomically?(work: () => Promise<unknown>): Promise<void>;
  /** By `database.table`. Only an engine that needs users' queries translated has this. */
  tables?(): Promise<Catalog['tables']>;
  close(): Promise<void>;
}
