import { heldColumns, latestOf, timedLookups, type HistoryPlan, type TablePlan } from '../../model/plan.js';
import { cast, identifier } from '../../sql/quote.js';
import { comparedColumns } from '../../sql/rows.js';
import {
  PRIOR,
  priorNames,
  PROVENANCE,
  provenanceNames,
  quotedNames,
  textColumn,
  type SchemaColumn,
} from '../../sql/schema.js';
import { stampsOf } from '../../sql/snapshots.js';
import { PLACE } from '../../sql/staged.js';

export const START = 'effective_start_date';
export const END = 'effective_end_date';

/**
 * A history's journal has a line for every valid row, dated by `effective_start_date`, so that a late row can be placed
 * among them. A snapshot's unchanged row gets one, as `implied`, only when a late row comes before it. Otherwise its `row_outcome` is `credited` if a version names it as its source, else `duplicate`; it is null where the run has left no copies of that key's versions.
 */
export const IS_SIGHTING = "coalesce(row_outcome, 'duplicate') IN ('credited', 'duplicate', 'implied')";

/** Where keys can go, a line may say so in `_gone`: it is a row that has `deleted` its key, or its snapshot has the key `absent`. */
export const canEnd = (table: TablePlan): boolean =>
  (table.deletes ?? table.snapshot ?? timedLookups(table)[0]) !== undefined;

/** It also has a copy of each stored version that a run may change (`replaced`) or makes part of another (`dissolved`). */
export const IS_COPY = "row_outcome IN ('replaced', 'dissolved')";

/**
 * Any line can order a version to be written, with the line's values and these numbers and times. An earlier row that is
 * journalled again for that alone is `recalled`. The version's source is the line's own if it is credited, else its prior one.
 */
export const ORDER = ['_version', '_entity', '_starts', '_ends'];

export const historyJournalColumns = (table: TablePlan): SchemaColumn[] => [
  ...heldColumns(table),
  ...PROVENANCE,
  textColumn('row_outcome'),
  ...PRIOR,
  ...ORDER.map((name, index): SchemaColumn => ({ name, type: { kind: index < 2 ? 'bigint' : 'timestamp' } })),
  ...(canEnd(table) ? [textColumn('_gone')] : []),
  ...(timedLookups(table).length > 0 ? [{ name: '_is_revised', type: { kind: 'boolean' } } as const] : []),
];

/** One table's columns, as SQL. */
export interface HistoryColumns {
  key: string[];
  id: string;
  entity: string;
  /** Those in which a difference is a change, and those of them in which it starts a version. */
  compared: string[];
  tracked: string[];
  /** Of the others, those that tell of a snapshot rather than of its rows. */
  stamps: string[];
  /** What ranks the rows of one moment: before their files do, and within a file. */
  rank: Record<'beforeFile' | 'withinFile', string[]>;
  /** `_gone`, if keys can go. */
  gone: string[];
  /** That, and whatever else an arriving row hands on to its line. */
  marks: string[];
  /** The declared and the retired ones. */
  values: string[];
  /** All that a stored version has, but for its provenance. */
  version: string[];
  /** All that a line of the journal has, but for its run. */
  line: string[];
}

/** All rows of a snapshot start at its own time. */
export const isDatedBySnapshot = ({ snapshot, columns }: TablePlan, { startsAt }: HistoryPlan): boolean =>
  snapshot !== undefined && columns.every(({ name, isOfPath }) => isOfPath === true || !startsAt.includes(name));

/** A row's time: the first of the declared columns that has one, else `otherwise`. */
export function timeOf({ startsAt }: HistoryPlan, valueOf: (column: string) => string, otherwise: string): string {
  const times = startsAt.map((name) => cast(valueOf(name), { kind: 'timestamp' }));
  return times.length > 0 ? `coalesce(${[...times, otherwise].join(', ')})` : otherwise;
}

/** For `timeOf`. */
export const storedIn =
  (relation: string) =>
  (name: string): string =>
    `${relation}.${identifier(name)}`;

export function columnsOf(table: TablePlan, write: HistoryPlan, retired: string[]): HistoryColumns {
  const [id, entity, stamps] = [identifier(write.versionId), identifier(write.entityKey), quotedNames(stampsOf(table))];
  const compared = comparedColumns(table).filter((name) => !stamps.includes(name));
  const [gone, latest] = [canEnd(table) ? ['_gone'] : [], write.latest ? [identifier(write.latest)] : []];
  const marks = [...gone, ...(timedLookups(table).length > 0 ? ['_is_revised'] : [])];
  // A key that a snapshot lacks has no `latest`, unless that comes from the path.
  const isWithinFile = isDatedBySnapshot(table, write) && !latestOf(table)?.isOfPath;
  const values = [...quotedNames(table.columns), ...retired.map(identifier)];
  const version = [id, entity, ...values, START, END, 'is_current'];
  return {
    ...{ key: quotedNames(write.key), id, entity, compared, values, version, stamps, gone, marks },
    rank: isWithinFile ? { beforeFile: [], withinFile: latest } : { beforeFile: latest, withinFile: [] },
    tracked: compared.filter((name) => !write.untracked.map(identifier).includes(name)),
    line: [...version, ...PLACE, ...priorNames, 'row_outcome', ...ORDER, ...marks],
  };
}

/** For `shaped`: a stored row's provenance, as the prior one of a line. */
export const asPrior = (relation: string): Record<string, string> =>
  Object.fromEntries(provenanceNames.map((name) => [`prior_${name}`, `${relation}.${name}`]));

/** Whether a version was the one in force at a line's time. */
export const covers = (version: string, line: string): string =>
  `${line}.${START} >= ${version}.${START} AND (${line}.${START} < ${version}.${END} OR ${version}.is_current)`;
