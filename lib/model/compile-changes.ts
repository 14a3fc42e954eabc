import type { ChangeOptions, FileTableOptions } from './declare.js';
import { columnsIn, isUnsteady } from './expression.js';
import type { Findings } from './findings.js';
import { overInputs, overRead, withSources } from './inline.js';
import {
  timedLookups,
  type LookupPlan,
  type RejectPlan,
  type RepairPlan,
  type StoredColumn,
  type TablePlan,
} from './plan.js';

/** Partial rows are judged in one value of all the columns that their rules use, and Athena allows a call 127 arguments. */
const MAX_RULED_COLUMNS = 100;

const changesOf = ({ write }: FileTableOptions): ChangeOptions => write;

export const groupNames = ({ write: { snapshot } }: FileTableOptions): string[] =>
  Array.isArray(snapshot) ? snapshot : [];

/** The columns that say which row it is, and when. */
export function placingNames({ write }: FileTableOptions): string[] {
  if (write.mode === 'append') return [];
  return [
    ...write.key,
    ...(write.latest === undefined ? [] : [write.latest]),
    ...(('startsAt' in write && write.startsAt) || []),
  ];
}

/** What a row must bring itself, even if it deletes or is partial. */
export function vitalNames(options: FileTableOptions): string[] {
  const condition = overInputs(options, changesOf(options).deleteWhen ?? '');
  return [...new Set([...withSources(options, placingNames(options)), ...columnsIn(condition)])];
}

export const completedInputs = (options: FileTableOptions): string[] | undefined =>
  changesOf(options).partial
    ? Object.keys(options.input).filter((name) => !vitalNames(options).includes(name))
    : undefined;

function checkCombination(options: FileTableOptions, lookups: LookupPlan[], findings: Findings): void {
  const { write, failAbove: { removed } = {} } = options;
  const { deleteWhen, snapshot = false, partial = false } = changesOf(options);
  const isGrouped = write.mode === 'merge' && write.position !== undefined;
  const isTimed = timedLookups({ lookups }).length > 0;
  const problems = [
    typeof partial !== 'boolean' && 'partial must be true or false',
    typeof snapshot !== 'boolean' &&
      groupNames(options).length === 0 &&
      'snapshot must be true, or a list of at least one column',
    partial && snapshot && 'a snapshot has whole rows, so it cannot be partial',
    isGrouped && partial && 'with position a file replaces all lines of a key, so its rows cannot be partial',
    isGrouped &&
      deleteWhen !== undefined &&
      'with position a line goes when its file leaves it out, so deleteWhen has no line to delete',
    isGrouped &&
      snapshot &&
      'position and snapshot both say what a file replaces. Keep one; append({ snapshot }) takes lines that have no number',
    isGrouped &&
      isTimed &&
      write.latest !== undefined &&
      'with position and latest a held line can outrank its own correction, so its lookups cannot have asOf',
    write.mode === 'history' &&
      isTimed &&
      (partial || snapshot) &&
      'asOf looks each row of a history up again, and one of snapshots or partial rows does not keep them all whole. ' +
        'Store the other key, and join the two in a query table',
    removed !== undefined && !snapshot && 'failAbove.removed is for a snapshot, and this table has none',
    removed !== undefined &&
      !(typeof removed === 'number' && removed >= 0 && removed <= 1) &&
      'failAbove.removed must be from 0 to 1',
  ];
  for (const problem of problems) if (problem) findings.error(problem);
}

interface Compiled extends Pick<TablePlan, 'input'> {
  columns: StoredColumn[];
  lookups: LookupPlan[];
  repairs: RepairPlan[];
  rejects: RejectPlan[];
}

/** The inputs that the rules of a table use, by way of its repairs too. */
export const ruledInputs = (table: Pick<TablePlan, 'input' | 'repairs' | 'rejects' | 'deletes'>): string[] => [
  ...new Set(
    [...table.rejects, ...(table.deletes ? [table.deletes] : [])].flatMap(({ when }) =>
      columnsIn(overRead(table, when)),
    ),
  ),
];

/** `deleteWhen`, `snapshot` and `partial`. */
export function compileChanges(
  options: FileTableOptions,
  compiled: Compiled,
  findings: Findings,
): Pick<TablePlan, 'deletes' | 'snapshot' | 'partial'> {
  const { deleteWhen, snapshot } = changesOf(options);
  checkCombination(options, compiled.lookups, findings);
  const when = deleteWhen === undefined ? undefined : overInputs(options, deleteWhen);
  if (when !== undefined) findings.checkExpression('deleteWhen', when, Object.keys(options.input));
  const deletes = when === undefined ? undefined : { when, needs: vitalNames(options) };

  const partial = completedInputs(options);
  if (partial && ruledInputs({ ...compiled, deletes }).length > MAX_RULED_COLUMNS)
    findings.error(`the rules of a partial table can use at most ${MAX_RULED_COLUMNS} columns`);

  findings.checkUnique('snapshot column', groupNames(options));
  const within = groupNames(options).flatMap(
    (name) => placingColumn('snapshot', name, options, compiled.columns, findings)?.name ?? [],
  );
  return { deletes, partial, snapshot: snapshot ? { within, mayRemove: options.failAbove?.removed } : undefined };
}

/** A stored column whose value is known before any lookup, as it must be to tell what a held or rejected row stands for. */
export function placingColumn(
  place: string,
  source: string,
  { input, derive = {} }: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): StoredColumn | undefined {
  const known = [...new Set([...Object.keys(input), ...Object.keys(derive)])];
  findings.checkKnown(place, [source], known);
  if (!known.includes(source)) return undefined;
  const stored = columns.find((column) => column.source === source && !column.keeps);
  const [taken] = columnsIn(stored?.inlined ?? '').filter((name) => !Object.hasOwn(input, name));
  if (!stored) findings.error(`${place} uses "${source}", which is not stored`);
  else if (taken !== undefined)
    findings.error(
      `${place} uses "${source}", which rests on "${taken}". It can rest only on inputs, since a held row needs it too`,
    );
  else if (isUnsteady(stored.inlined ?? ''))
    findings.error(`${place} uses "${source}", which would have another value each time that it is worked out`);
  return stored;
}
