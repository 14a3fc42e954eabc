import { withoutMarks } from '../../dialect/marks.js';
import type { RebuildTask } from '../../ledger/queue.js';
import { columnsIn } from '../../model/expression.js';
import { overRead } from '../../model/inline.js';
import { tableId, takesRows, type FoundBefore, type LookupPlan, type TablePlan } from '../../model/plan.js';
import { modeOf } from '../../modes/index.js';
import type { StoredPlan } from '../../runtime/stored-plan.js';
import { anyOf, lines, select, unionAll } from '../../sql/layout.js';
import { identifier } from '../../sql/quote.js';
import { quarantineOf, quotedNames, targetOf } from '../../sql/schema.js';
import { migratedAs } from '../migration/plan-migrations.js';
import { gapsInReplay } from './scope.js';

/** The declaration that a stored table has the shape of. */
export const oldDeclarationOf = (table: TablePlan, stored: StoredPlan | undefined): TablePlan => ({
  ...(migratedAs(stored).get(tableId(table)) ?? table),
  standIns: [],
});

/** The inputs that a table stores just as they were read. */
function plainInputs({ input, columns, repairs, derived }: TablePlan) {
  const computed = [...repairs.map(({ column }) => column), ...derived.map(({ name }) => name)];
  return input.flatMap(({ name, type, fromPath }) => {
    const column = columns.find(({ source }) => source === name);
    return column && !fromPath && !computed.includes(name) ? { name, stored: column.name, kind: type.kind } : [];
  });
}

const takenBy = ({ lookups }: TablePlan): string[] => lookups.flatMap(({ take }) => take.map(({ name }) => name));

/**
 * A delete loads even if its lookups miss. Once `deleteWhen` has changed, such a row may be an ordinary one, so this gives the
 * condition that its lookup had found a row: one of the `taken` columns has a value.
 */
function proofOfFind(table: TablePlan, old: TablePlan, taken: string[]): string | undefined {
  if (!old.deletes || withoutMarks(old.deletes.when) === withoutMarks(table.deletes?.when ?? '')) return undefined;
  return anyOf(['false', ...taken.map((name) => `${identifier(name)} IS NOT NULL`)]);
}

function foundBefore(table: TablePlan, old: TablePlan, { on, take }: LookupPlan): FoundBefore {
  const matchedOn = on.flatMap(({ sql }) => columnsIn(overRead(table, sql)));
  const stored = lines(
    select([...quotedNames(old.columns), 'batch_id', 'file_id', 'source_line']),
    `FROM ${targetOf(old)}`,
  );
  // A key that an earlier lookup gives may be another one today.
  const takenKeys = old.columns
    .filter(({ source = '' }) => matchedOn.includes(source) && takenBy(table).includes(source))
    .map(({ name, source = '' }) => ({ name: source, stored: name, isInKey: true }));
  const inputs = plainInputs(table).flatMap(({ name, kind }) => {
    const before = plainInputs(old).find((input) => input.name === name && input.kind === kind);
    return before ? { name, stored: before.stored, isInKey: matchedOn.includes(name) } : [];
  });
  const columns = take.map(({ name }) => name).filter((name) => old.columns.some(({ source }) => source === name));
  return {
    loadedRows: unionAll([stored, modeOf(old).journal?.rowsByPlace(proofOfFind(table, old, columns))]),
    rowsKeptOut: `SELECT file_id, source_line FROM ${quarantineOf(old)} WHERE coalesce(row_resolution, 'open') IN ('open', 'superseded', 'ignored')`,
    columns,
    inputs: [...inputs, ...takenKeys],
  };
}

/** Whether a looked-up table may lack a key that it had, for no reason that the rebuild replays. */
function isFoundAsToday(name: string, tables: TablePlan[], task: RebuildTask): boolean {
  if (!task.tables.includes(name)) return true;
  // A key that only the run which is left out had brought must be missed.
  if (task.without !== undefined) return false;
  const { readsOtherPipeline, notRebuilt } = gapsInReplay(tables, name, task.tables);
  return readsOtherPipeline || notRebuilt.length > 0;
}

/** One of a pipeline's `tables` as a rebuild loads it: into its shadow table, with what it takes over from the old one. */
export function asShadowTable(
  declared: TablePlan,
  tables: TablePlan[],
  task: RebuildTask,
  stored: StoredPlan | undefined,
): TablePlan {
  const table = { ...declared, retired: [], standIns: task.tables };
  if (!task.had?.includes(table.name)) return table;
  const old = oldDeclarationOf(declared, stored);
  const changed = stored?.changedLookups?.[tableId(table)] ?? [];
  // What a row had found under another `on` says nothing about its key.
  const mayKeep = ({ table: other, asOf, reason }: LookupPlan): boolean =>
    takesRows(old) && isFoundAsToday(other, tables, task) && asOf === undefined && !changed.includes(reason);
  return {
    ...table,
    lookups: table.lookups.map((lookup) =>
      mayKeep(lookup) ? { ...lookup, foundBefore: foundBefore(table, old, lookup) } : lookup,
    ),
    replaces: {
      table: old,
      correctedBy: Object.entries(task.corrected ?? {}).find(([name]) => name === table.name)?.[1],
    },
  };
}
