import { CsvError, parse } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { pipeline, type Readable } from 'node:stream';
import { MAX_LINE_BYTES, rowTooLong } from '../limits.js';
import { ReadError, wayOut } from '../read-error.js';
import { escapedCells, withoutQuotedCells, type Dialect } from './dialect.js';

export interface CsvRecord {
  /** The line that it starts on. */
  line: number;
  cells: string[];
  /** Without its line end. */
  text: string;
  breaks: number;
}

interface Parsed {
  record: string[];
  raw: string;
}

const LINE_BREAK = /\r\n|\r|\n/g;

const parserOptions = ({ separator, quote, escape }: Dialect) => ({
  delimiter: separator,
  quote: quote || false,
  // The parser only finds where records end. It would drop every backslash, so cells that have one are split again.
  escape: quote ? escape || quote : null,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  raw: true,
  // The parser would trim a tab or a space even where it is the separator.
  ltrim: separator.trim() !== '',
});

function recordOf({ record, raw }: Parsed, line: number, dialect: Dialect): CsvRecord {
  const text = raw.replace(/(?:\r\n|\r|\n)$/, '');
  const { escape, quote } = dialect;
  const hasEscapes = escape !== '' && (text.includes(escape) || (quote !== '' && text.includes(quote + quote)));
  const cells = hasEscapes ? escapedCells(text, dialect) : quote === '"' ? record.map(withoutPaddedQuotes) : record;
  return { line, cells, text, breaks: text.match(LINE_BREAK)?.length ?? 0 };
}

/** The first records of a text that may be cut anywhere, or may not be in this dialect at all. */
export function firstRecords(text: string, dialect: Dialect, count: number): CsvRecord[] {
  const options = { ...parserOptions(dialect), to: count, skip_records_with_error: true };
  let line = 1;
  return (parseAtOnce(text, options) as unknown as Parsed[]).map((parsed) => {
    const record = recordOf(parsed, line, dialect);
    line += record.breaks + 1;
    return record;
  });
}

/** Splits UTF-8 text into records, whatever mix of line ends and cell counts it has. */
export async function* csvRecords(text: Readable, dialect: Dialect, firstLine: number): AsyncGenerator<CsvRecord> {
  const parser = parse({
    ...parserOptions(dialect),
    max_record_size: MAX_LINE_BYTES,
    // Counted here because the records before a fault may never reach the loop below.
    on_record: (parsed) => numbered(parsed as unknown as Parsed) as unknown as string[],
  });
  let [nextLine, begun] = [firstLine, ''];
  const numbered = ({ record, raw }: Parsed): CsvRecord | null => {
    const found = recordOf({ record, raw: begun + raw }, nextLine, dialect);
    if (found.text.length > MAX_LINE_BYTES) throw rowTooLong(nextLine);
    begun = dialect.quote === '' && /[\r\n]$/.test(raw) && endsEscaped(found.text, dialect) ? `${found.text}\n` : '';
    if (begun) return null;
    if (found.breaks > 0 && dialect.quote && !closesItsQuotes(found.text, dialect)) throw unclosedQuote(nextLine);
    nextLine += found.breaks + 1;
    return found;
  };
  // A failure on either side destroys the parser, which ends the loop with it.
  pipeline(text, parser, () => {});
  try {
    yield* parser as AsyncIterable<CsvRecord>;
    if (begun) yield recordOf({ record: [], raw: begun }, nextLine, dialect);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED') throw unclosedQuote(nextLine);
    if (error.code !== 'CSV_MAX_RECORD_SIZE') throw new ReadError(`line ${nextLine}: ${error.message}`);
    throw rowTooLong(nextLine);
  }
}

/** MySQL and Redshift escape a line break that is text. */
function endsEscaped(text: string, { escape }: Dialect): boolean {
  let start = text.length;
  while (text[start - 1] === escape) start--;
  return (text.length - start) % 2 === 1;
}

const unclosedQuote = (line: number): ReadError =>
  new ReadError(
    `line ${line}: a quote opens here and is never closed. Close it, or double it if it is part of the text. If no cell is quoted, ${wayOut('quote', 'none')}`,
  );

/** A stray quote would otherwise swallow the rows up to the next quote, and lose them without a word. */
const closesItsQuotes = (text: string, dialect: Dialect): boolean => !/[\r\n]/.test(withoutQuotedCells(text, dialect));

/** The parser hands `"a" ,` back with its quotes, because of the space before the separator. */
const withoutPaddedQuotes = (cell: string): string =>
  cell.startsWith('"') ? cell.replace(/^"([^]*)"[ \t]+$/, '$1') : cell;
