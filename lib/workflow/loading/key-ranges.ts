import { keyOf, type KeyColumn, type TablePlan } from '../../model/plan.js';
import type { Bounds, Range, Spans } from '../../sql/job.js';
import { boundedKey } from '../../sql/keys.js';

/** Each is written into a statement several times. */
const MAX_SPANS = 8;

/** The engines order text by its UTF-8 bytes. */
const orderOf =
  ({ type: { kind } }: KeyColumn) =>
  (left: string, right: string): number =>
    kind === 'integer' || kind === 'bigint'
      ? Number(BigInt(left) - BigInt(right))
      : Buffer.compare(Buffer.from(left), Buffer.from(right));

/** The bounds that hold all the given ones. A column that any of them leaves open is left open. */
export function spanOf(table: TablePlan, all: Bounds[]): Bounds {
  return Object.fromEntries(
    keyOf(table).flatMap((column) => {
      const ranges = all.map((bounds) => bounds[column.source]);
      if (ranges.length === 0 || ranges.includes(undefined)) return [];
      const ends = (ranges as Range[]).flat().sort(orderOf(column));
      return [[column.source, [ends[0], ends.at(-1)] as Range]];
    }),
  );
}

/** A few ranges of the first bounded column that hold all the given ones, unless a single one would say as much. */
export function spansOf(table: TablePlan, all: Bounds[]): Spans | undefined {
  const [column] = boundedKey(table);
  const ranges = all.map((bounds) => bounds[column?.source ?? '']);
  if (!column || ranges.includes(undefined)) return undefined;
  const [order, apart] = [orderOf(column), [] as Range[]];
  for (const [least, greatest] of (ranges as Range[]).toSorted(([left], [right]) => order(left, right))) {
    const last = apart.at(-1);
    if (!last || order(last[1], least) < 0) apart.push([least, greatest]);
    else if (order(last[1], greatest) < 0) last[1] = greatest;
  }
  const size = Math.ceil(apart.length / MAX_SPANS);
  const spans = apart.flatMap(([least, greatest], index): Range[] =>
    index % size === 0 ? [[least, apart.slice(index, index + size).at(-1)?.[1] ?? greatest]] : [],
  );
  return spans.length > 1 ? { [column.source]: spans } : undefined;
}

/** Whether no key can lie within two of the bounds. */
export function areApart(table: TablePlan, all: Bounds[]): boolean {
  return (
    all.length < 2 ||
    keyOf(table).some((column) => {
      const order = orderOf(column);
      const ranges = all.map((bounds) => bounds[column.source]);
      if (ranges.includes(undefined)) return false;
      const ends = (ranges as Range[]).toSorted(([left], [right]) => order(left, right)).flat();
      return ends.every((end, index) => index === 0 || index % 2 === 1 || order(ends[index - 1] ?? '', end) < 0);
    })
  );
}
