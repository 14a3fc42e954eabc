import { find, nameIn, namesIn, part, partsOf, says, type Node } from './tree.js';

/** The name of each column that an expression uses, where it stands. A lambda's parameters are none. */
export function columnNodes(node: Node, parameters: string[] = []): Node[] {
  if (node.kind === 'Column') return parameters.includes(nameIn(part(node))) ? [] : [part(node)];
  const bound = node.kind === 'Lambda' ? [...parameters, ...namesIn(node)] : parameters;
  return node.parts.flatMap((inner) => columnNodes(inner, bound));
}

/** The tables that a query reads, without their databases. Its own named steps are not among them. */
export function tablesIn(node: Node, steps: string[] = []): string[] {
  if (node.kind === 'TableRef') {
    const names = namesIn(node);
    return names.slice(-1).filter((name) => names.length > 1 || !steps.includes(name));
  }
  const declared = find(node, 'With');
  const own = partsOf(declared).map((step) => nameIn(part(step)));
  // A step's name hides a table only once the step has ended, unless it is recursive.
  const seenBy = (index: number): string[] => [
    ...steps,
    ...own.slice(0, says(declared, 'RECURSIVE') ? index + 1 : index),
  ];
  return [
    ...new Set([
      ...partsOf(declared).flatMap((step, index) => tablesIn(step, seenBy(index))),
      ...node.parts.flatMap((inner) => (inner === declared ? [] : tablesIn(inner, [...steps, ...own]))),
    ]),
  ];
}
