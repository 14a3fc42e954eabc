import type { Counts } from '../ledger/records.js';

/** An execution's output: its runs, added up. */
export interface Summary extends Counts {
  status: 'COMPLETED' | 'PARTIAL' | 'FAILED';
  runIds: string[];
  files: number;
  failedFiles: number;
  /** The first few failures. The audit trail has them all. */
  failures: string[];
  /** The execution that took over the remaining work, to keep this one's history short. */
  continuedIn?: string;
}

/** What passes from state to state. */
export interface State {
  /** Absent when the execution serves every pipeline. */
  pipeline?: string;
  summary: Summary;
  /** Function calls so far. */
  calls: number;
  batch?: { pipeline: string; runId: string; fileIds: string[]; copies: boolean };
  /** How long to wait before loading goes on. Absent once every table is done. */
  waitSeconds?: number;
  /** The summary as text, for the cause of a failed execution. */
  cause?: string;
}

export interface StepEvent<Input = State> {
  execution: string;
  state: Input;
}

export function batchOf({ batch }: State): NonNullable<State['batch']> {
  if (!batch) throw new Error('This step needs a claimed batch.');
  return batch;
}
