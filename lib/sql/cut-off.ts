import type { TablePlan } from '../model/plan.js';
import type { Job } from './job.js';
import { bracketed } from './layout.js';
import { snapshotIn } from './snapshots.js';

const USUAL_LIMIT = { share: 0.5, fromRows: 100 };

/** The share of a table that the job's snapshot may remove, once the table has some number of rows. */
export function removalLimit(table: TablePlan, job: Job): typeof USUAL_LIMIT | undefined {
  const [file, share] = [snapshotIn(table, job), table.snapshot?.mayRemove];
  if (!file || file.isForced || share === 1) return undefined;
  return share === undefined ? USUAL_LIMIT : { share, fromRows: 0 };
}

/**
 * A condition for the write, so that readers never see a table without the rows that a cut-off file lacks. `losses` has one
 * row: the `_lost` among the `_stood`.
 */
export function isWithinLimit(table: TablePlan, job: Job, losses: string): string | undefined {
  const limit = removalLimit(table, job);
  return (
    limit &&
    `(SELECT _stood < ${limit.fromRows} OR _lost <= _stood * ${limit.share.toExponential()} FROM ${bracketed(losses)} AS losses)`
  );
}
