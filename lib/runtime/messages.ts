import { COUNTS, type Counts } from '../ledger/records.js';

export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function describeCounts(counts: Counts): string {
  const fates = COUNTS.filter((name) => name !== 'read' && counts[name] > 0).map((name) =>
    name === 'duplicates' ? plural(counts[name], 'duplicate') : `${formatCount(counts[name])} ${name}`,
  );
  return `Read ${plural(counts.read, 'row')}${fates.length > 0 ? `: ${fates.join(', ')}` : ''}.`;
}
