import type { InputColumn } from '../../model/plan.js';
import { SEPARATORS, type ReadOptions } from '../../model/read-options.js';
import { literal } from '../../sql/quote.js';
import type { SavedFile } from '../format.js';
import { findHeader, noHeader, placeName, unnamedIn, type Header } from '../header.js';
import { HEADER_SEARCH_ROWS, MAX_COLUMNS, MAX_LINE_BYTES } from '../limits.js';
import { ReadError } from '../read-error.js';
import { isBlank, usualWidth } from '../rows.js';
import type { TextFile } from '../text/encoding.js';
import { linesIn } from '../text/lines.js';
import { ANNOUNCEMENT, dialectOf, knownSeparator, type Dialect } from './dialect.js';
import { settleQuoting } from './quoting.js';
import { firstRecords } from './records.js';
import { guessSeparator } from './separator.js';

export interface CsvLayout extends Dialect {
  header: Header;
  /** The line after the header, and its offset in bytes. */
  firstLine: number;
  start: number;
  /** The cells of its first rows. */
  sample: string[][];
  /** How many cells its rows usually have, counting empty ones at the end. */
  usualCells: number;
  /**
   * More cells than usual may mean that a stray separator has shifted the row, even if the extra ones are empty. A
   * typed last column would show that, and any other would not.
   */
  maxCells: number;
  /** Places with no name, no column, and nothing in the first rows. A value there has to be told of. */
  vacant: number[];
}

const SAMPLE_ROWS = 20;

/** Each of the first lines, split by each separator that it could have. The reading with the most cells comes first. */
export function* headerCandidates({ head }: TextFile, options: ReadOptions) {
  const known = knownSeparator(head, options);
  const lineEnds = /\r\n|\r|\n|$/g;
  const { quote } = dialectOf('', options);
  for (
    let line = 1, offset = 0;
    line <= (options.header || HEADER_SEARCH_ROWS) && offset < head.length;
    line++, offset = lineEnds.lastIndex
  ) {
    const lineEnd = lineEnds.exec(head)?.index;
    if (line < (options.header || 0) || (line === 1 && ANNOUNCEMENT.test(head))) continue;
    // Only a quote can carry a record past the end of its line.
    const text = head.slice(offset, quote && head.slice(offset, lineEnd).includes(quote) ? undefined : lineEnd);
    const readings = (known === undefined ? [...SEPARATORS.values()] : [known]).flatMap((separator) =>
      firstRecords(text, dialectOf(separator, options), 1).map((record) => ({ ...record, line, offset, separator })),
    );
    yield* readings.sort((left, right) => right.cells.length - left.cells.length);
  }
}

/** Where the rows start in `head`, after some text that ends a line. */
const after = (head: string, end: number): number =>
  end + (/^(\r\n|\r|\n)/.exec(head.slice(end, end + 2))?.[0].length ?? 0);

async function underHeader({ options, remarks }: SavedFile, file: TextFile, input: InputColumn[]) {
  const { header, row } = await findHeader(headerCandidates(file, options), input, options.header || undefined);
  const { separator, line, offset, text, breaks } = row;
  const above = linesIn(file.head.slice(0, offset));
  remarks.passOverRows(
    'above the header',
    above.filter(({ text }) => !isBlank(text.split(separator)) && !ANNOUNCEMENT.test(text)),
  );
  remarks.ignore(header.ignored);
  return {
    header,
    separator,
    firstLine: line + breaks + 1,
    end: after(file.head, offset + text.length),
    cells: row.cells.length,
  };
}

function withoutHeader({ head }: TextFile, options: ReadOptions, input: InputColumn[]) {
  const announcement = ANNOUNCEMENT.exec(head)?.[0];
  const end = announcement === undefined ? 0 : after(head, announcement.length);
  const separator = guessSeparator(head, options, noHeader(input));
  const rows = firstRecords(head.slice(end), dialectOf(separator, options), HEADER_SEARCH_ROWS).filter(
    ({ cells }) => !isBlank(cells),
  );
  const header = noHeader(input, usualWidth(rows));
  const most = Math.max(0, ...rows.map(({ cells }) => cells.length));
  if (rows.length > 0 && most < header.least)
    throw new ReadError(
      `it has no header, so its rows need a cell for each of ${header.least} columns, but the first ones have at most ${most}.`,
    );
  return { header, separator, firstLine: end === 0 ? 1 : 2, end, cells: most };
}

export async function findLayout(saved: SavedFile, file: TextFile, input: InputColumn[]): Promise<CsvLayout> {
  const { options, remarks } = saved;
  const { header, separator, firstLine, end, cells } =
    options.header === false ? withoutHeader(file, options, input) : await underHeader(saved, file, input);
  const dialect = await settleQuoting(saved, file, dialectOf(separator, options), cells);
  const { least, width } = header;
  const sample = firstRecords(file.head.slice(end), dialect, SAMPLE_ROWS)
    .map(({ cells }) => cells)
    .filter((cells) => !isBlank(cells) && cells.length >= least && isBlank(cells.slice(width)));
  const counts = sample.map(({ length }) => length).sort((left, right) => left - right);
  const usualCells = Math.min(counts[Math.ceil(counts.length / 2) - 1] ?? width, MAX_COLUMNS);
  const isFilled = (place: number): boolean => sample.some((cells) => cells[place]?.trim());
  remarks.ignore(unnamedIn(header).filter(isFilled).map(placeName));
  const last = input[header.positions.indexOf(width - 1)];
  return {
    ...dialect,
    header,
    firstLine,
    start: file.start + Buffer.byteLength(file.head.slice(0, end)),
    sample,
    usualCells,
    maxCells: last && last.type.kind !== 'text' ? Infinity : Math.max(usualCells, header.cells.length),
    vacant: unnamedIn(header).filter((place) => !isFilled(place)),
  };
}

/** DuckDB's options for the rows under the header. No new_line: told that lines end in CRLF, it skips past them all. */
export const bodyOptions = ({ separator, firstLine }: CsvLayout): string =>
  `delim = ${literal(separator)}, skip = ${firstLine - 1}, max_line_size = ${MAX_LINE_BYTES}`;

/** Whether any cell may be in quotes. */
export const hasQuotes = (file: TextFile, { quote }: Dialect): boolean =>
  quote === '"' ? file.hasQuotes : quote !== '';
