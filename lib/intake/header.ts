import { headerKey } from '../model/names.js';
import type { InputColumn } from '../model/plan.js';
import { MAX_COLUMNS } from './limits.js';
import { quoted, ReadError } from './read-error.js';

export interface Header {
  cells: string[];
  /** For each input column, the index of its cell. Undefined for an optional column that the file leaves out. */
  positions: (number | undefined)[];
  /** Headers that name no input column. */
  ignored: string[];
  /** Where it is, such as `line 1`. */
  place: string;
}

function matches(cells: string[], input: InputColumn[]): number[][] {
  const keys = cells.map(headerKey);
  return input.map(({ name, aliases }) => {
    const accepted = [name, ...aliases].map(headerKey);
    return keys.flatMap((key, index) => (accepted.includes(key) ? [index] : []));
  });
}

/** The names by which a repeat of the header may go, in the form that `headerKey` gives. */
export const headerNames = ({ cells }: Header, input: InputColumn[]): string[] =>
  [...cells, ...input.flatMap(({ name, aliases }) => [name, ...aliases])].map(headerKey).filter(Boolean);

/** How well a row serves as the header: the input columns it names, and the required ones it lacks. */
export function headerFit(cells: string[], input: InputColumn[]): { found: number; missing: string[] } {
  const found = matches(cells, input).map((indexes) => indexes.length > 0);
  return {
    found: found.filter(Boolean).length,
    missing: input.filter(({ optional }, index) => !optional && !found[index]).map(({ name }) => name),
  };
}

/** `place` says where the header is, such as `line 1`. */
export function matchHeader(cells: string[], input: InputColumn[], place: string): Header {
  if (cells.length > MAX_COLUMNS)
    throw new ReadError(`${place}: there are more columns than the limit of 1,000. Remove those that are not needed.`);
  const { missing } = headerFit(cells, input);
  if (missing.length > 0) {
    const seen = cells.filter((cell) => cell.trim() !== '');
    throw new ReadError(
      `${place}: the header lacks the required ${missing.length > 1 ? 'columns' : 'column'} ${missing.join(', ')}. ` +
        `It has ${seen.slice(0, 30).map(quoted).join(', ') || 'no names'}. Rename the header, or declare an alias.`,
    );
  }
  const positions = matches(cells, input).map((indexes, column) => {
    if (indexes.length <= 1) return indexes[0];
    const names = indexes.map((index) => quoted(cells[index] ?? '')).join(' and ');
    throw new ReadError(`${place}: the columns ${names} both mean ${input[column]?.name}. Remove or rename one.`);
  });
  return {
    cells,
    place,
    positions,
    ignored: cells.filter((cell, index) => cell.trim() !== '' && !positions.includes(index)),
  };
}

interface Candidate {
  line: number;
  cells: string[];
}

const filled = ({ cells }: Candidate): string[] => cells.filter((cell) => cell.trim() !== '');

/** The first row that has every required column. Failing that, the error is about the row that comes nearest. */
export async function findHeader<Row extends Candidate>(
  rows: Iterable<Row> | AsyncIterable<Row>,
  input: InputColumn[],
): Promise<{ header: Header; row: Row }> {
  const above: Row[] = [];
  let nearest: { row: Row; found: number } | undefined;
  for await (const row of rows) {
    const { found, missing } = headerFit(row.cells, input);
    if (filled(row).length > 0 && (missing.length === 0 || found > (nearest?.found ?? -1))) nearest = { row, found };
    if (missing.length === 0) break;
    above.push(row);
  }
  if (!nearest) throw new ReadError('the file is empty: it has no header.');
  const { row } = nearest;
  const header = matchHeader(row.cells, input, `line ${row.line}`);
  // Sorting a sheet together with its header puts rows above it, and those must not pass for titles.
  const width = Math.max(filled(row).length, 2);
  const stray = above.find(
    (other) =>
      filled(other).length >= width &&
      filled(other).some((cell) => /^\d+$/.test(cell)) &&
      !other.cells[0]?.endsWith(':'),
  );
  if (stray)
    throw new ReadError(
      `line ${stray.line} looks like data, but the header is below it, on line ${row.line}. Move the header up.`,
    );
  return { header, row };
}

/** An input column as the file names it. */
export const headingOf = ({ cells, positions }: Header, input: InputColumn[], column: number): string =>
  (cells[positions[column] ?? -1] ?? input[column]?.name ?? '').trim().slice(0, 200);
