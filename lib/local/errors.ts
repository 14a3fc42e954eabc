import { problemsIn } from '../dialect/marks.js';
import { FAILURE_MARK } from '../dialect/values/templates.js';

/** Athena's code for each kind of DuckDB's errors that the handlers tell apart. */
const ATHENA_CODES: [RegExp, string][] = [
  [/^Catalog Error: Table/, 'TABLE_NOT_FOUND'],
  [/^Binder Error: .*(does not have a column|Referenced .*column)/, 'COLUMN_NOT_FOUND'],
  [/^(Conversion|Invalid Input|Out of Range|Not implemented|Parser) Error:/, 'GENERIC_USER_ERROR'],
];

const ON_PURPOSE = new RegExp(`^Conversion Error: Could not convert string '${FAILURE_MARK}(.*)' to BOOL.*`, 's');

/** Without what DuckDB says of its own catalogue, and of SQL that the user never wrote. */
const plainWords = (message: string): string =>
  message
    .replace(/\s*\n(LINE \d+:|Did you mean|\s*Candidate (bindings|functions|tables|macros))[^]*/, '')
    .replace(/ when casting from source column _v\d+/, '')
    .replace(ON_PURPOSE, '$1')
    .replace(/^[A-Z][\w ]+ Error: /, '');

/** DuckDB's error as one of Athena's, about the statement `sql`. */
export function asAthenaError(error: Error, sql: string): Error {
  const [, code] = ATHENA_CODES.find(([pattern]) => pattern.test(error.message)) ?? [];
  const known = /^(Catalog|Binder|Parser) Error/.test(error.message) ? problemsIn(sql) : [];
  const words = known.length > 0 ? `${known.join('. ')}.` : plainWords(error.message);
  return new Error(code ? `${code}: ${words}` : words, { cause: error });
}
