const MAX_KEPT = 1000;

/** For patterns and formats, which are mostly the same in every row. */
export function memoized<Result>(work: (key: string) => Result): (key: string) => Result {
  const kept = new Map<string, Result>();
  return (key) => {
    if (kept.size > MAX_KEPT) kept.clear();
    if (!kept.has(key)) kept.set(key, work(key));
    return kept.get(key) as Result;
  };
}
