/** Sorts items so that each follows what it needs, otherwise keeping their order. Cycles are reported and cut. */
export function inDependencyOrder<Item>(
  items: Item[],
  needs: (item: Item) => Item[],
  onCycle: (cycle: Item[]) => void,
): Item[] {
  const sorted = new Set<Item>();
  const visit = (item: Item, path: Item[]): void => {
    if (sorted.has(item)) return;
    if (path.includes(item)) return onCycle([...path.slice(path.indexOf(item)), item]);
    for (const needed of needs(item)) visit(needed, [...path, item]);
    sorted.add(item);
  };
  for (const item of items) visit(item, []);
  return [...sorted];
}
