import { ReadError } from './read-error.js';

/** Before and after unpacking. With its working copies, such a file fits a function's 10 GB of disk. */
const MAX_FILE_BYTES = 2 * 1024 ** 3;
export const MAX_LINE_BYTES = 1024 ** 2;
export const MAX_COLUMNS = 1000;
/** Parquet can pack any number of rows into a few bytes. */
export const MAX_PARQUET_ROWS = 100_000_000;
/** How far down the header may be. */
export const HEADER_SEARCH_ROWS = 100;

export function checkSize(bytes: number, what = 'the file'): void {
  if (bytes > MAX_FILE_BYTES)
    throw new ReadError(`${what} is larger than the limit of 2 GiB. Split it into several files.`);
}

export const rowTooLong = (line: number): ReadError =>
  new ReadError(`line ${line}: the row is longer than the limit of 1 MiB. Look for a quote that is never closed.`);
