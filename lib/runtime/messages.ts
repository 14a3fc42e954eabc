import type { Pause } from '../ledger/locks.js';
import { FATES, type Counts } from '../ledger/records.js';
import { formatCount, plural } from '../model/words.js';

export function describeCounts(counts: Counts): string {
  const fates = FATES.filter((name) => counts[name] > 0).map((name) =>
    name === 'duplicates' ? plural(counts[name], 'duplicate') : `${formatCount(counts[name])} ${name}`,
  );
  const removed = counts.removed > 0 ? ` Removed ${plural(counts.removed, 'stored row')}.` : '';
  return `Read ${plural(counts.read, 'row')}${fates.length > 0 ? `: ${fates.join(', ')}` : ''}.${removed}`;
}

export const REBUILD_FAILED = 'The rebuild has failed, and the tables are as they were.';

export const STACK_IS_OLDER = 'The stack was deployed by an earlier Sluice. Deploy this one first.';

export const describePause = (pipeline: string, { cause, until }: Pause): string =>
  `${cause.replace(/\.?$/, '.')} The files of ${pipeline} stay queued. It is tried again after ${new Date(until).toISOString().slice(0, 16).replace('T', ' ')} UTC, ` +
  `or with "sluice resume ${pipeline}".`;
