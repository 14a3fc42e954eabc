import type { SavedFile } from '../format.js';
import { wayOut } from '../read-error.js';
import type { TextFile } from '../text/encoding.js';
import { blocksOf } from '../text/survey.js';
import { wellQuoted, withoutQuotedCells, type Dialect } from './dialect.js';

const SAMPLE_LINES = 1000;
const LONGEST_SAMPLED = 50_000;

/** The first lines that have some text. */
async function linesWith(path: string, start: number, needle: string): Promise<string[]> {
  const lines: string[] = [];
  for await (const block of blocksOf(path, start)) {
    for (const line of block.includes(needle) ? block.toString().split(/[\r\n]/) : [])
      if (line.includes(needle) && line.length < LONGEST_SAMPLED && lines.push(line) === SAMPLE_LINES) return lines;
  }
  return lines;
}

/** Settles, from the lines that have quotes, what the options leave open about them. `cells` is how many a row has. */
export async function settleQuoting(
  { options, remarks }: SavedFile,
  file: TextFile,
  given: Dialect,
  cells: number,
): Promise<Dialect> {
  if (!file.hasQuotes || given.quote !== '"') return given;
  const wellIn = (lines: string[], dialect: Dialect): number => {
    const form = wellQuoted(dialect);
    return lines.filter((line) => form.test(line)).length;
  };

  // A line of a cell that has several can look like anything, so the beginning is judged as a whole.
  const areExplained = (): boolean =>
    file.head.includes('\\"') && !withoutQuotedCells(file.head, given).includes('\\"');
  if (options.escape === undefined && file.hasBackslashes && !areExplained()) {
    const [lines, withBackslash] = [await linesWith(file.path, file.start, '\\"'), { ...given, escape: '\\' }];
    if (wellIn(lines, withBackslash) > wellIn(lines, given)) return withBackslash;
  }
  if (options.quote !== undefined || given.separator !== '\t') return given;

  // Most programs that write tabs never quote, and a cell may then start with a quote that nothing closes.
  const lines = await linesWith(file.path, file.start, '"');
  const areRows = lines.every((line) => line.split('\t').length === cells);
  const opening = lines.filter((line) => /(^|\t) *"/.test(line));
  if (!areRows || opening.length === 0 || wellIn(lines, given) * 2 > lines.length) return given;
  remarks.say(
    `Its quotes were read as text, since each line is a whole row and they do not pair up. To settle it, ${wayOut('quote', `none|'"'`)}`,
  );
  return { ...given, quote: '' };
}

/** For a cell in quotes whose lines each have a row's separators. */
export const foldWarning = (line: number): string =>
  `On line ${line} a cell in quotes takes in lines that look like rows. If quotes are plain text in this file, ${wayOut('quote', 'none')}`;
