import { SEPARATORS, type ReadOptions } from '../../model/read-options.js';
import type { Header } from '../header.js';
import { HEADER_SEARCH_ROWS } from '../limits.js';
import { isBlank } from '../rows.js';
import { dialectOf, knownSeparator, wellQuoted } from './dialect.js';
import { firstRecords } from './records.js';

/** Tried only where none of the usual ones splits the lines. */
const RARE = ['~', '^', '\x01'];

/** How a separator splits the first lines: into how many cells mostly, in how many lines, and from which one on. */
function trial(head: string, separator: string, options: ReadOptions) {
  // A stray quote would swallow lines.
  const [byRecord = [], byLine = []] = [options, { ...options, quote: false as const }].map((given) =>
    firstRecords(head, dialectOf(separator, given), HEADER_SEARCH_ROWS),
  );
  const rows = (byRecord.length * 2 < byLine.length && separator === '\t' ? byLine : byRecord).filter(
    ({ cells }) => !isBlank(cells),
  );
  const lines = (count: number): number => rows.filter(({ cells }) => cells.length === count).length;
  const [cells = 1] = [...new Set(rows.map(({ cells }) => cells.length))]
    .filter((count) => count > 1)
    .sort((left, right) => lines(right) * right - lines(left) * left);
  const from = rows.find((row) => row.cells.length === cells)?.line ?? Infinity;
  // The wrong separator leaves a cell's quotes in the middle of another.
  const forms = ['', '\\'].map((escape) => wellQuoted({ separator, quote: '"', escape }));
  const torn = rows.filter(({ text }) => /(^|[,;\t|])"/.test(text) && !forms.some((form) => form.test(text)));
  const isTorn = torn.length * 2 > rows.length;
  return { separator, cells, lines: cells > 1 ? lines(cells) : 0, isTorn, from, all: rows.length };
}

const ifAny = <Item>(items: Item[], holds: (item: Item) => boolean): Item[] =>
  items.some(holds) ? items.filter(holds) : items;

/** The separator of a file with no header to go by. `expected` says how many cells its rows should have, if that is known. */
export function guessSeparator(head: string, options: ReadOptions, expected?: Pick<Header, 'least' | 'width'>): string {
  const known = knownSeparator(head, options);
  if (known !== undefined) return known;
  for (const separators of [[...SEPARATORS.values()], RARE]) {
    const splitting = separators
      .map((separator) => trial(head, separator, options))
      .filter(({ lines, all }) => lines * 5 > all);
    const wide = ifAny(splitting, ({ cells }) => cells >= (expected?.least ?? 0));
    const trials = ifAny(wide, ({ isTorn }) => !isTorn);
    const most = Math.max(...trials.map(({ lines }) => lines));
    const steady = trials.filter(({ lines }) => lines >= most * 0.6);
    const comma = steady.find(({ separator }) => separator === ',');
    // Commas are also in names and numbers, so they only win by splitting a line more, such as the header.
    const others = steady.filter(
      (other) => other !== comma && !(comma && comma.from < other.from && comma.lines > other.lines),
    );
    const best = [...others.sort((left, right) => right.cells - left.cells), ...(comma ? [comma] : [])];
    const chosen = best.find(({ cells }) => cells === expected?.width) ?? best[0];
    if (chosen) return chosen.separator;
  }
  // One column, which only a comma between digits may be in.
  return /\d,\d/.test(head) ? ';' : ',';
}
