/** The least and greatest value of a column, as text. */
export type Range = [least: string, greatest: string];

/** By key column. */
export type Bounds = Record<string, Range>;

/** All that one run's statements for one table depend on. It is fixed before the first of them starts. */
export interface Job {
  runId: string;
  /** The batch time: ISO, UTC, six decimals, no zone mark. */
  now: string;
  /** The staged files to load. */
  fileIds: string[];
  /** Which open quarantine rows get another try. */
  retry?: 'held' | 'all';
  /** The quarantine has open rows, which a new row with their key closes. */
  closesOpenRows?: boolean;
  /** Some of the files are exports of quarantined rows, sent back. */
  resends?: boolean;
  /** Two arriving rows may share a key. */
  keysMayRepeat?: boolean;
  /** Set when a file later than this one has been loaded already. */
  earliestLateFile?: string;
  /** The columns that depend on the date are brought up to it. */
  refresh?: boolean;
  /** For key columns, the range that all arriving values lie in. */
  bounds?: Bounds;
  /** No arriving key is stored already or arrives twice, so a merge has only to add. */
  onlyNewKeys?: boolean;
}

export interface Statement {
  /** What it does, in a few words. */
  purpose: string;
  sql: string;
}
