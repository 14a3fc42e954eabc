import { countsToShow, FATES, type Failure } from '../../ledger/records.js';
import type { TablePlan } from '../../model/plan.js';
import { formatCount, plural } from '../../model/words.js';
import { modeOf } from '../../modes/index.js';
import { FORCE_METADATA } from '../../runtime/metadata.js';
import { removalLimit } from '../../sql/cut-off.js';
import type { Job } from '../../sql/job.js';
import { allCounts, type Tally } from './read-tally.js';
import type { TableRun } from './table-run.js';

const unbalanced = (description: string): Failure => ({ type: 'BALANCE_ERROR', description });

/** The first set of counts in which `read` is not the sum of the rest. */
function rowImbalance(tally: Tally, { files }: TableRun): Failure | undefined {
  const accounts = [
    ...Object.entries(tally.files).map(([fileId, counts]) => ({
      name: files.find((file) => file.fileId === fileId)?.name ?? 'the feed',
      counts,
    })),
    { name: 'earlier files', counts: tally.released },
    { name: 'the query', counts: tally.built },
  ];
  for (const { name, counts } of accounts) {
    if (counts.read === FATES.reduce((sum, fate) => sum + counts[fate], 0)) continue;
    const shown = countsToShow([counts]);
    const found = FATES.filter((fate) => shown.includes(fate)).map((fate) => `${counts[fate]} ${fate}`);
    return unbalanced(`The rows of ${name} do not balance: ${counts.read} read, but ${found.join(' + ')}.`);
  }
  return undefined;
}

/** Whether the table's size before, plus what it gained, less what it lost, is its size now. A query's rows are all counted. */
function sizeImbalance(tally: Tally, table: TablePlan, { marks }: Job): Failure | undefined {
  const { size, split = 0, dissolved = 0, evicted = 0 } = tally.figures;
  const { inserted, removed, deleted } = allCounts(tally);
  // A version that ends stays.
  const [gained, lost] = [inserted + split, modeOf(table).versions ? dissolved : removed + deleted + evicted];
  if (size === undefined || marks.size + gained - lost === size) return undefined;
  return unbalanced(
    `The stored rows do not balance: the table had ${marks.size}, gained ${gained} and lost ${lost}, but has ${size}. ` +
      'If something else has written to it, load again: the next run counts it anew.',
  );
}

function cutOff({ figures: { lost = 0, stood = 0 } }: Tally, table: TablePlan, job: Job): Failure | undefined {
  const limit = removalLimit(table, job);
  if (!limit || stood < limit.fromRows || lost <= stood * limit.share) return undefined;
  return {
    type: 'TRANSFORMATION_ERROR',
    description:
      `It would remove ${formatCount(lost)} of the table's ${plural(stood, 'row')}, which is over ${Number((limit.share * 100).toFixed(6))}%, so it has probably been cut off. ` +
      `If it is whole, load it with --force or the metadata ${FORCE_METADATA}, or allow more with failAbove: { removed }.`,
  };
}

/** What the tally shows to be wrong with a job, if anything. */
export function faultIn(tally: Tally, context: TableRun, job: Job): Failure | undefined {
  const line = tally.figures['unknown origin'];
  if (!line)
    return (
      cutOff(tally, context.table, job) ?? rowImbalance(tally, context) ?? sizeImbalance(tally, context.table, job)
    );
  return {
    type: 'TRANSFORMATION_ERROR',
    description:
      `line ${line} does not name a quarantined row of its own. Its file and line were changed, or their run was undone. ` +
      'Remove the line, or list the rejected rows again.',
  };
}
