import type { ReadOptions } from '../model/read-options.js';
import { readBytes } from './content.js';
import { csvReader } from './csv/reader.js';
import type { Reader, SavedFile } from './format.js';
import { jsonReader } from './json/reader.js';
import { parquetReader } from './parquet-reader.js';
import { ReadError } from './read-error.js';
import { Remarks } from './remarks.js';
import { asUtf8 } from './text/encoding.js';

const REFUSED: [signature: RegExp, problem: string][] = [
  [/^$/, 'the file is empty: it has no bytes at all.'],
  [/^\xd0\xcf.\xe0/, 'this is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.'],
  [/^%PDF-/, 'this is a PDF, which is a binary file and not a table. Export the data as CSV or .xlsx.'],
  [
    /^(BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf|Rar!)/,
    'this is a binary archive. Unpack it, or pack it with gzip or zip.',
  ],
];

const PARQUET = 'PAR1';

export const isZip = (head: Buffer): boolean => ['PK\x03\x04', 'PK\x05\x06'].includes(head.toString('latin1', 0, 4));

/** The formats that cannot be read from their first bytes alone. */
export const needsWholeFile = (head: Buffer): boolean => head.toString('latin1', 0, 4) === PARQUET || isZip(head);

/** Tells a file's format by its content. */
async function openReader(file: SavedFile): Promise<Reader> {
  const head = await readBytes(file.path, 16);
  const signature = head.toString('latin1');
  const refusal = REFUSED.find(([pattern]) => pattern.test(signature));
  if (refusal) throw new ReadError(refusal[1]);
  if (signature.startsWith(PARQUET)) return parquetReader(file);
  if (isZip(head)) return (await import('./xlsx/reader.js')).xlsxReader(file);
  const text = await asUtf8(file);
  return /^\s*(\[\s*[{\][]|\{\s*["}])/.test(text.head) ? jsonReader(file, text) : csvReader(file, text);
}

/** A file with the options that were given for it alone. */
export type GivenFile = Omit<SavedFile, 'remarks'>;

/** Opens a file under a table's options, which its own override. */
export async function openUnder(declared: ReadOptions, given: GivenFile): Promise<{ file: SavedFile; reader: Reader }> {
  const file = {
    ...given,
    options: { ...declared, ...given.options },
    remarks: new Remarks(),
    hasUsualEncoding: given.options.encoding === undefined && declared.encoding !== undefined,
  };
  return { file, reader: await openReader(file) };
}
