import { markOf, SEPARATORS, type ReadOptions } from '../../model/read-options.js';

export interface Dialect {
  separator: string;
  /** Empty if cells are never quoted. */
  quote: string;
  /** Empty if a quote that is text is doubled. */
  escape: string;
}

/** A character, for a pattern. */
export const escaped = (mark: string): string => mark && `\\x${mark.charCodeAt(0).toString(16).padStart(2, '0')}`;

export const separatorName = (separator: string): string =>
  [...SEPARATORS].find(([, mark]) => mark === separator)?.[0] ?? separator;

export function dialectOf(separator: string, { quote = '"', escape = '' }: ReadOptions): Dialect {
  return { separator, quote: markOf(quote), escape: markOf(escape) === markOf(quote) ? '' : markOf(escape) };
}

/** Excel puts `sep=;` on the first line. */
export const ANNOUNCEMENT = /^"?sep=(.)"?[,;\t ]*(?=[\r\n]|$)/i;

/** The separator, if the options or the file name it. */
export const knownSeparator = (head: string, { separator }: ReadOptions): string | undefined =>
  separator === undefined ? ANNOUNCEMENT.exec(head)?.[1] : (SEPARATORS.get(separator) ?? separator);

/** A pattern for the space that may stand around a cell's quotes. */
const padding = ({ separator }: Dialect): string => `[${' \t'.replace(separator, '')}]*`;

/** A pattern for a cell in quotes, without them. */
function insideQuotes({ quote, escape }: Dialect): string {
  const [mark, slash] = [escaped(quote), escaped(escape)];
  return `[^${mark}${slash}]*(?:(?:${mark}${mark}${slash && `|${slash}[^]`})[^${mark}${slash}]*)*`;
}

/** Some records without their cells in quotes. */
export function withoutQuotedCells(text: string, dialect: Dialect): string {
  const [edge, mark] = [`[${escaped(dialect.separator)}\\r\\n]`, escaped(dialect.quote)];
  return text.replace(
    new RegExp(
      `(?<=^|${edge})${padding(dialect)}${mark}${insideQuotes(dialect)}${mark}${padding(dialect)}(?=$|${edge})`,
      'g',
    ),
    '',
  );
}

/** A line in which each quote is where the dialect's writer would put one. */
export function wellQuoted(dialect: Dialect): RegExp {
  const between = escaped(dialect.separator);

  const cell = `(?:${padding(dialect)}"${insideQuotes(dialect)}"${padding(dialect)}|[^${between}"]*)`;
  return new RegExp(`^${cell}(?:${between}${cell})*$`);
}

const CONTROLS: Record<string, string> = { t: '\t', n: '\n', r: '\r' };

/**
 * Splits a record that has the escape character. Where cells may be quoted it only escapes the dialect's own marks, so
 * that `C:\temp` stays. Where they are not, it is as databases write their dumps: `\t`, `\n` and `\r` count too.
 */
export function escapedCells(text: string, dialect: Dialect): string[] {
  const [between, mark, slash] = [escaped(dialect.separator), escaped(dialect.quote), escaped(dialect.escape)];
  const inQuotes = mark
    ? `${padding(dialect)}${mark}(?<quoted>${insideQuotes(dialect)})${mark}${padding(dialect)}|`
    : '';
  const cell = new RegExp(
    `(?:${inQuotes}(?<bare>(?:[^${between}${slash}]+(?![^${between}${slash}])|${slash}[^]?)*))(?<end>${between}|$)`,
    'y',
  );
  const ofQuoted = new RegExp(`${slash}([${mark}${slash}])|${mark}(${mark})`, 'g');
  const ofBare = new RegExp(`${slash}([${between}\\r\\n${mark || `${slash}tnr`}])`, 'g');
  const cells: string[] = [];
  for (let end = ' '; end !== '';) {
    const { quoted, bare = '', end: after = '' } = cell.exec(text)?.groups ?? {};
    cells.push(
      quoted?.replace(ofQuoted, '$1$2') ?? bare.replace(ofBare, (_, letter: string) => CONTROLS[letter] ?? letter),
    );
    end = after;
  }
  return cells;
}
