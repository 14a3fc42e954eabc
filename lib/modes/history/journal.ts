import { visibleColumns, type HistoryPlan, type TablePlan } from '../../model/plan.js';
import { identifier } from '../../sql/quote.js';
import { comparedColumns, PLACE } from '../../sql/rows.js';
import {
  PRIOR,
  priorNames,
  PROVENANCE,
  provenanceNames,
  quotedNames,
  textColumn,
  type SchemaColumn,
} from '../../sql/schema.js';

export const START = 'effective_start_date';
export const END = 'effective_end_date';

/**
 * A history's journal has a line for every valid row, dated by `effective_start_date`, so that a late row can be placed
 * among them. Its `row_outcome` is `credited` if a version names it as its source, else `duplicate`; it is null where the run has left no copies of that key's versions.
 */
export const IS_SIGHTING = "coalesce(row_outcome, 'duplicate') IN ('credited', 'duplicate')";

/** It also has a copy of each stored version that a run may change (`replaced`) or makes part of another (`dissolved`). */
export const IS_COPY = "row_outcome IN ('replaced', 'dissolved')";

/**
 * Any line can order a version to be written, with the line's values and these numbers and times. An earlier row that is
 * journalled again for that alone is `recalled`. The version's source is the line's own if it is credited, else its prior one.
 */
export const ORDER = ['_version', '_entity', '_starts', '_ends'];

export const historyJournalColumns = (table: TablePlan): SchemaColumn[] => [
  ...visibleColumns(table),
  ...PROVENANCE,
  textColumn('row_outcome'),
  ...PRIOR,
  ...ORDER.map((name, index): SchemaColumn => ({ name, type: { kind: index < 2 ? 'bigint' : 'timestamp' } })),
];

/** One table's columns, as SQL. */
export interface HistoryColumns {
  key: string[];
  id: string;
  entity: string;
  /** Those in which a difference is a change, and those of them in which it starts a version. */
  compared: string[];
  tracked: string[];
  /** The declared and the retired ones. */
  values: string[];
  /** All that a stored version has, but for its provenance. */
  version: string[];
  /** All that a line of the journal has, but for its run. */
  line: string[];
}

export function columnsOf(table: TablePlan, write: HistoryPlan, retired: string[]): HistoryColumns {
  const [id, entity, compared] = [identifier(write.versionId), identifier(write.entityKey), comparedColumns(table)];
  const values = [...quotedNames(table.columns), ...retired.map(identifier)];
  const version = [id, entity, ...values, START, END, 'is_current'];
  return {
    ...{ key: quotedNames(write.key), id, entity, compared, values, version },
    tracked: compared.filter((name) => !write.untracked.map(identifier).includes(name)),
    line: [...version, ...PLACE, ...priorNames, 'row_outcome', ...ORDER],
  };
}

/** For `shaped`: a stored row's provenance, as the prior one of a line. */
export const asPrior = (relation: string): Record<string, string> =>
  Object.fromEntries(provenanceNames.map((name) => [`prior_${name}`, `${relation}.${name}`]));

/** Whether a version was the one in force at a line's time. */
export const covers = (version: string, line: string): string =>
  `${line}.${START} >= ${version}.${START} AND (${line}.${START} < ${version}.${END} OR ${version}.is_current)`;
