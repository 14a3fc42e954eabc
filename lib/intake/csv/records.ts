import { CsvError, parse } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { pipeline, type Readable } from 'node:stream';
import { MAX_LINE_BYTES, rowTooLong } from '../limits.js';
import { ReadError } from '../read-error.js';

export interface CsvRecord {
  /** The line that it starts on. */
  line: number;
  cells: string[];
  text: string;
}

const LINE_BREAK = /\r\n|\r|\n/g;

const dialect = (separator: string) => ({
  delimiter: separator,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  // The parser would trim a tab or a space even where it is the separator.
  ltrim: separator.trim() !== '',
});

/** The first records of a text that may be cut anywhere, or may not be in this dialect at all. */
export function firstRecords(text: string, separator: string, count: number): { cells: string[]; text: string }[] {
  const options = { ...dialect(separator), raw: true, to: count, skip_records_with_error: true };
  const records = parseAtOnce(text, options) as unknown as { record: string[]; raw: string }[];
  return records.map(({ record, raw }) => ({ cells: record.map(withoutPaddedQuotes), text: raw }));
}

/** Splits UTF-8 text into records, whatever mix of line ends and cell counts it has. */
export async function* csvRecords(text: Readable, separator: string, firstLine: number): AsyncGenerator<CsvRecord> {
  const parser = parse({
    ...dialect(separator),
    raw: true,
    max_record_size: MAX_LINE_BYTES,
    // Counted here because the records before a fault may never reach the loop below.
    on_record: (parsed) => numbered(parsed as unknown as { record: string[]; raw: string }) as unknown as string[],
  });
  let nextLine = firstLine;
  const numbered = ({ record, raw }: { record: string[]; raw: string }): CsvRecord => {
    const line = nextLine;
    const text = raw.replace(/(?:\r\n|\r|\n)$/, '');
    const breaks = text.match(LINE_BREAK)?.length ?? 0;
    if (breaks > 0 && !closesItsQuotes(text, separator)) throw unclosedQuote(line);
    nextLine += breaks + 1;
    return { line, cells: record.map(withoutPaddedQuotes), text };
  };
  // A failure on either side destroys the parser, which ends the loop with it.
  pipeline(text, parser, () => {});
  try {
    yield* parser as AsyncIterable<CsvRecord>;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED') throw unclosedQuote(nextLine);
    if (error.code !== 'CSV_MAX_RECORD_SIZE') throw new ReadError(`line ${nextLine}: ${error.message}`);
    throw rowTooLong(nextLine);
  }
}

const unclosedQuote = (line: number): ReadError =>
  new ReadError(
    `line ${line}: a quote opens here and is never closed. Close it, or double it if it is part of the text.`,
  );

/** A stray quote would otherwise swallow the rows up to the next quote, and lose them without a word. */
function closesItsQuotes(text: string, separator: string): boolean {
  const mark = `\\u{${(separator.codePointAt(0) ?? 0).toString(16)}}`;
  const quotedCell = new RegExp(`(?<=^|${mark}) *"[^"]*(?:""[^"]*)*" *(?=$|${mark})`, 'gu');
  return !/[\r\n]/.test(text.replace(quotedCell, ''));
}

/** The parser hands `"a" ,` back with its quotes, because of the space before the separator. */
const withoutPaddedQuotes = (cell: string): string => (cell.endsWith(' ') ? cell.replace(/^"([^]*)" +$/, '$1') : cell);
