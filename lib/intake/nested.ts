import type { Header } from './header.js';

/** Of a header of dotted names: those that are not read, neither themselves, nor in part, nor within another. */
export function ignoredPaths({ cells, ignored }: Header): string[] {
  const used = cells.filter((path) => !ignored.includes(path));
  const isIn = (inner: string, outer: string): boolean => inner.startsWith(`${outer}.`);
  const unread = ignored.filter((path) => !used.some((other) => isIn(path, other) || isIn(other, path)));
  return unread.filter((path) => !unread.some((other) => isIn(path, other)));
}
