import type { InputColumn } from '../../model/plan.js';
import { SEPARATORS } from '../../model/read-options.js';
import { literal } from '../../sql/quote.js';
import { findHeader, type Header } from '../header.js';
import { HEADER_SEARCH_ROWS, MAX_COLUMNS, MAX_LINE_BYTES } from '../limits.js';
import { isBlank, namedWidth } from '../rows.js';
import type { TextFile } from '../text/encoding.js';
import { firstRecords } from './records.js';

export interface CsvLayout {
  separator: string;
  header: Header;
  /** The line after the header, and its offset in bytes. */
  firstLine: number;
  start: number;
  /** How many cells its rows usually have, counting empty ones at the end. */
  usualCells: number;
  /**
   * More cells than usual may mean that a stray separator has shifted the row, even if the extra ones are empty. A
   * typed last column would show that, and any other would not.
   */
  maxCells: number;
}

const SAMPLE_ROWS = 20;

/** Each of the first lines, split by each separator that it could have. The reading with the most cells comes first. */
export function* headerCandidates({ head }: TextFile, given: string | undefined) {
  const announced = /^"?sep=(.)"?[,;\t ]*[\r\n]/i.exec(head)?.[1];
  const known = given === undefined ? announced : (SEPARATORS.get(given) ?? given);
  const lineEnds = /\r\n|\r|\n|$/g;
  for (
    let line = 1, offset = 0;
    line <= HEADER_SEARCH_ROWS && offset < head.length;
    line++, offset = lineEnds.lastIndex
  ) {
    const lineEnd = lineEnds.exec(head)?.index;
    // Only a quote can carry a record past the end of its line.
    const text = head.slice(offset, head.slice(offset, lineEnd).includes('"') ? undefined : lineEnd);
    const readings = (known === undefined ? [...SEPARATORS.values()] : [known]).flatMap((separator) =>
      firstRecords(text, separator, 1).map((record) => ({ ...record, line, offset, separator })),
    );
    yield* readings.sort((left, right) => right.cells.length - left.cells.length);
  }
}

export async function findLayout(file: TextFile, input: InputColumn[], given: string | undefined): Promise<CsvLayout> {
  const { header, row } = await findHeader(headerCandidates(file, given), input);
  const { separator, line, offset } = row;
  const written = row.text.replace(/(\r\n|\r|\n)$/, '');
  const end =
    offset + written.length + (/^(\r\n|\r|\n)/.exec(file.head.slice(offset + written.length))?.[0].length ?? 0);

  const widths = firstRecords(file.head.slice(end), separator, SAMPLE_ROWS)
    .filter(({ cells }) => !isBlank(cells) && isBlank(cells.slice(namedWidth(header))))
    .map(({ cells }) => cells.length)
    .sort((left, right) => left - right);
  const usualCells = Math.min(Math.max(widths[Math.ceil(widths.length / 2) - 1] ?? 0, namedWidth(header)), MAX_COLUMNS);
  const last = input[header.positions.indexOf(namedWidth(header) - 1)];
  return {
    separator,
    header,
    firstLine: line + written.split(/\r\n|\r|\n/).length,
    start: file.start + Buffer.byteLength(file.head.slice(0, end)),
    usualCells,
    maxCells: last && last.type.kind !== 'text' ? Infinity : Math.max(usualCells, header.cells.length),
  };
}

/** DuckDB's options for the rows under the header. No new_line: told that lines end in CRLF, it skips past them all. */
export const bodyOptions = ({ separator, firstLine }: CsvLayout): string =>
  `delim = ${literal(separator)}, skip = ${firstLine - 1}, max_line_size = ${MAX_LINE_BYTES}`;
