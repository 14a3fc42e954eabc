import { formatCount, plural } from '../../model/words.js';
import type { Tally } from './read-tally.js';

/** The warnings of all a run's files share one item of the ledger. */
const COLUMNS_NAMED = 3;

function blankedWarning(columns: Tally['blanked'][string]): string {
  const named = columns
    .toSorted(([, left], [, right]) => right - left)
    .map(([name, rows]) => `${name} in ${plural(rows, 'row')}`);
  const more = named.length > COLUMNS_NAMED ? ` and ${formatCount(named.length - COLUMNS_NAMED)} more` : '';
  return (
    `By leaving columns out, it has set stored values to null: ${named.slice(0, COLUMNS_NAMED).join(', ')}${more}. ` +
    'If they were to stay, undo this run, and load such files into a table with partial: true.'
  );
}

const rejectedWarning = (read: number, rejected: number, [reason, rows]: [string, number]): string =>
  `${rejected === read ? 'All' : 'Most'} of its rows were rejected: ${formatCount(rejected)} of ${formatCount(read)}. ` +
  `The top reason is "${reason.slice(0, 100)}" (${plural(rows, 'row')}).`;

/** By file id: what only the load could find out about a file. */
export function fileWarnings({ files, blanked, reasons, figures: { keyless = 0 } }: Tally): Record<string, string[]> {
  const ofSnapshot = `The key of ${plural(keyless, 'rejected row')} could not be read. Until such a row is resent, the snapshot is taken to lack that key.`;
  const warnings: Record<string, string[]> = {};
  for (const [fileId, columns] of Object.entries(blanked)) warnings[fileId] = [blankedWarning(columns)];
  for (const fileId of keyless > 0 ? Object.keys(files) : []) (warnings[fileId] ??= []).push(ofSnapshot);
  for (const [fileId, { read, rejected }] of Object.entries(files)) {
    const [top] = [...(reasons[fileId] ?? [])].sort(([, left], [, right]) => right - left);
    if (top && rejected * 2 > read) (warnings[fileId] ??= []).push(rejectedWarning(read, rejected, top));
  }
  return warnings;
}
