import type { Job, Statement } from '../sql/job.js';
import type { TableSchema } from '../sql/schema.js';

/** All that a write mode decides. */
export interface WriteMode {
  /** One sentence for `sluice describe`. */
  description: string;
  /** Whether a key has one row, which rows of one batch compete for. */
  ranksRows: boolean;
  /** Its physical tables. */
  schemas(): TableSchema[];
  /** Each is safe to repeat, and the last one counts the outcome. */
  load(job: Job): Statement[];
  /** Takes back whatever a run wrote. Right however far the run got, and safe to repeat. */
  takeBack(runId: string, now: string): Statement[];
  /** Queries for the later runs whose outcome rests on the rows of a run. */
  laterRuns(run: string): string[];
  /** Where rows that have been replaced are kept, if anywhere. */
  replacedRows?: string;
  /** For a table that is built from others: the SELECT that it holds. */
  query?: string;
}

export const codeList = (columns: { name: string }[]): string => columns.map(({ name }) => `\`${name}\``).join(', ');
