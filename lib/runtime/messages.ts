import { FATES, type Counts } from '../ledger/records.js';

export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function describeCounts(counts: Counts): string {
  const fates = FATES.filter((name) => counts[name] > 0).map((name) =>
    name === 'duplicates' ? plural(counts[name], 'duplicate') : `${formatCount(counts[name])} ${name}`,
  );
  const removed = counts.removed > 0 ? ` Removed ${plural(counts.removed, 'stored row')}.` : '';
  return `Read ${plural(counts.read, 'row')}${fates.length > 0 ? `: ${fates.join(', ')}` : ''}.${removed}`;
}
