import type { InputColumn } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import type { Workspace } from './engine.js';
import type { Header } from './header.js';
import type { DecimalMark } from './numbers.js';

/** An unpacked file on disk. */
export interface SavedFile {
  workspace: Workspace;
  path: string;
  options: ReadOptions;
}

/** A file whose header has been found. */
export interface Split {
  header: Header;
  /** How it is read, for the audit record. */
  reading: Record<string, string>;
  warnings?: string[];
  /** What holds if no value settles it. A workbook has no separator to go by. */
  likelyMark: DecimalMark | undefined;
  /** Fills the table `cells`, and gives SQL for its rows, each with its `line`. It may be called again. */
  fill(mark: DecimalMark): Promise<string>;
}

/** What a file is read through, whatever its format. */
export interface Reader {
  /** The rows that could be the header, from the top. */
  headers(): AsyncIterable<string[]>;
  split(input: InputColumn[]): Promise<Split>;
}
