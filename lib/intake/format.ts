import type { ColumnType } from '../model/column.js';
import type { InputColumn } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import type { Workspace } from './engine.js';
import type { Header } from './header.js';
import type { DecimalMark } from './numbers.js';
import type { Remarks } from './remarks.js';
import type { RawRow } from './rows.js';

/** An unpacked file on disk. */
export interface SavedFile {
  workspace: Workspace;
  path: string;
  options: ReadOptions;
  remarks: Remarks;
  /** The encoding is that of the table's files in general, and was not given for this one. */
  hasUsualEncoding?: boolean;
  /** Numbers that the format has typed keep their mark in text columns, so that a draft can tell them. */
  keepsMarks?: boolean;
  /** Whether a sheet of this very workbook has been loaded by itself. */
  hasLoaded?: (sheet: string) => Promise<boolean>;
}

/** A file whose header has been found. */
export interface Split {
  header: Header;
  /** How it is read, for the audit record. */
  reading: Record<string, string>;
  /** What holds if no value settles it. A workbook has no separator to go by. */
  likelyMark: DecimalMark | undefined;
  /** The format leaves no doubt about a plain `1.234`. */
  isDotSure?: boolean;
  /** Records share lines, and more could be added to the file's end. */
  sharesLines?: boolean;
  /** Fills the table `cells`, and gives SQL for its rows, each with its `line`. It may be called again. */
  fill(mark: DecimalMark): Promise<string>;
}

/** A column that its format names, and may type. */
export interface Field {
  name: string;
  type?: ColumnType;
  /** Why it cannot be read. */
  problem?: string;
}

/** What a file shows of itself when no table is declared: its first rows or its fields, under these options. */
export type Sketch = { options: ReadOptions } & ({ rows: RawRow[] } | { fields: Field[] });

/** What a file is read through, whatever its format. */
export interface Reader {
  /** The rows that could be the header, from the top. `input` are the columns that are looked for. */
  headers(input: InputColumn[]): AsyncIterable<string[]>;
  /** The first rows of a file that has no header, with a cell for each input. */
  firstRows(input: InputColumn[]): Promise<(string | undefined)[][]>;
  sketch(): Promise<Sketch>;
  split(input: InputColumn[]): Promise<Split>;
}
