/** Lines of a file: from the first, up to but without the second. */
export type LineRange = [from: number, before: number];

export const END_OF_FILE = Number.MAX_SAFE_INTEGER;

/** The lines of `wanted` that are in none of `taken`. */
export function without(wanted: LineRange[], taken: LineRange[]): LineRange[] {
  return taken.reduce(
    (left, [start, end]) =>
      left
        .flatMap(([from, before]): LineRange[] => [
          [from, Math.min(before, start)],
          [Math.max(from, end), before],
        ])
        .filter(([from, before]) => from < before),
    wanted,
  );
}
