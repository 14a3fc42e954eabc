import { headerForm } from '../../model/names.js';
import type { InputColumn } from '../../model/plan.js';
import { plural } from '../../model/words.js';
import type { SavedFile } from '../format.js';
import { matchNames, placeIn } from '../header-names.js';
import { matchHeader, type Header } from '../header.js';
import { MAX_COLUMNS } from '../limits.js';
import { ignoredPaths } from '../nested.js';
import { spoolRows, type Fill, type SplitRow } from '../spool.js';
import type { Line } from '../text/lines.js';
import { cellOf, flattened, isObject, leadsTo, parseRecord } from './records.js';

const MAX_SHAPES = 1000;

/** What a pass over the records has found. */
interface Found {
  /** In the order of their first use, each with whether it has filled a column. */
  keys: Map<string, boolean>;
  /** Records in which a key stands twice. */
  repeats?: { line: number; count: number };
  rows: number;
}

async function* rowsOf(
  items: AsyncIterable<Line>,
  input: InputColumn[],
  barred: string[],
  found: Found,
): AsyncGenerator<SplitRow> {
  // Keys have no places.
  const anyMayLack = input.map((column) => ({
    ...column,
    aliases: column.aliases.filter((alias) => placeIn(alias) === undefined),
    optional: true,
  }));
  const looksInto = leadsTo(input);
  const shapes = new Map<string, Header['positions']>();
  for await (const { line, text } of items) {
    found.rows++;
    const { value, repeatsKey } = parseRecord(text) ?? {};
    if (!isObject(value)) {
      yield { line, text, damage: 'the row is not a valid JSON object' };
      continue;
    }
    if (repeatsKey) (found.repeats ??= { line, count: 0 }).count++;
    const { keys, values } = flattened(value, looksInto);
    const shape = keys.join('\0');
    let positions = shapes.get(shape);
    if (!positions) {
      const names = keys.map((key) => (barred.includes(key) ? '-' : key || '-'));
      positions = matchHeader(names, anyMayLack, `line ${line}`).positions.map((position = -1) =>
        position in keys ? position : undefined,
      );
      if (shapes.size < MAX_SHAPES) shapes.set(shape, positions);
      for (const [index, key] of keys.entries())
        found.keys.set(key, found.keys.get(key) === true || positions.includes(index));
      if (found.keys.size > MAX_COLUMNS) matchHeader([...found.keys.keys()], anyMayLack, `line ${line}`);
    }
    yield keys.length > 0 && positions.every((position) => position === undefined)
      ? { line, text, damage: "the record has none of the table's columns" }
      : { line, cells: positions.map((position) => cellOf(values[position ?? -1])) };
  }
}

/** An object that is null in every record has shown none of its keys, but they are no less its own. */
const keysUnder = (keys: string[], input: InputColumn[]): string[] =>
  input
    .flatMap(({ aliases }) => aliases)
    .filter((alias) =>
      keys.some((key) => alias.startsWith(`${key}.`) && !keys.some((other) => other.startsWith(`${key}.`))),
    );

/** Records may leave keys out, so the header is all the keys that the file has, and is known only at its end. */
export async function splitObjects(
  file: SavedFile,
  input: InputColumn[],
  items: () => AsyncIterable<Line>,
  barred: string[] = [],
): Promise<{ header: Header; fill: Fill }> {
  const found: Found = { keys: new Map(), rows: 0 };
  const fill = await spoolRows(file, input, rowsOf(items(), input, barred, found));
  const keys = [...found.keys.keys()];
  // In a record that lacks `id`, `_id` has stood in for it.
  const beaten = matchNames(keys, input).beaten.map((index) => keys[index] ?? '');
  const standIns = beaten.filter(
    (key) =>
      found.keys.get(key) && !keys.some((other) => !beaten.includes(other) && headerForm(other) === headerForm(key)),
  );
  if (standIns.length > 0 && barred.length === 0) return splitObjects(file, input, items, standIns);

  // One record may spell a key otherwise than the next.
  const names = found.rows === 0 ? input.map(({ name }) => name) : [...keys, ...keysUnder(keys, input)];
  const named = new Set<number>();
  const distinct = names.filter((name) => {
    const column = found.keys.get(name) ? matchNames([name], input).cells.findIndex(({ length }) => length > 0) : -1;
    return name !== '' && (column < 0 || (!named.has(column) && named.add(column)));
  });
  const header = matchHeader(distinct, input, 'the keys');
  file.remarks.ignore(ignoredPaths(header));
  if (found.repeats)
    file.remarks.say(
      `A key stands twice in ${plural(found.repeats.count, 'record')} (line ${found.repeats.line}). Its last value was taken.`,
    );
  return { header, fill };
}
