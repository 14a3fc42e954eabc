export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const megabytes = (bytes: number): string => `${formatCount(Math.ceil(bytes / 1e6))} MB`;

/** An engine only estimates how far it has got. */
export const rowsDone = (share: number, rows: number): string =>
  `about ${formatCount(Math.round(Number((share * rows).toPrecision(2))))} of ${plural(rows, 'row')}`;
