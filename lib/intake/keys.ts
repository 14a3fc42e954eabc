import { keyOf, positionOf, type KeyColumn, type TablePlan } from '../model/plan.js';
import type { Range } from '../sql/job.js';
import { identifier } from '../sql/quote.js';
import type { Workspace } from './engine.js';

const BOUNDED_KINDS = ['integer', 'bigint', 'date', 'text'];
/** Bounds are kept in the ledger and written into SQL, so long ones are not worth having. */
const MAX_BOUND_LENGTH = 64;

const inputKey = (table: TablePlan): KeyColumn[] => keyOf(table).filter(({ name }) => name !== positionOf(table));

const isRepaired = (table: TablePlan, { source }: KeyColumn): boolean =>
  table.repairs.some(({ column }) => column === source);

/** The range of each key column in `typed`, where a range says something about the stored rows that can match. */
export async function keyBounds(workspace: Workspace, table: TablePlan): Promise<Record<string, Range>> {
  const bounded = inputKey(table)
    .filter((column) => !column.nullable && !isRepaired(table, column) && BOUNDED_KINDS.includes(column.type.kind))
    .map(({ source }) => source);
  if (bounded.length === 0) return {};
  const extremes = bounded.map(
    (name, index) => `min(${identifier(name)}) AS least${index}, max(${identifier(name)}) AS greatest${index}`,
  );
  const found = (await workspace.first(`SELECT ${extremes.join(', ')} FROM typed`)) ?? {};
  return Object.fromEntries(
    bounded.flatMap((name, index) => {
      const [least, greatest] = [found[`least${index}`], found[`greatest${index}`]];
      if (least === undefined || greatest === undefined) return [];
      return Math.max(least.length, greatest.length) > MAX_BOUND_LENGTH ? [] : [[name, [least, greatest]]];
    }),
  );
}

/**
 * Fills `repeats` with the lines whose key an earlier line has, and their position. Sorting whole rows would be slow,
 * so only rows whose key hash occurs twice are numbered. Returns whether two rows may end up with one stored key.
 */
export async function findRepeats(workspace: Workspace, table: TablePlan): Promise<boolean> {
  const columns = inputKey(table);
  if (table.write.mode !== 'merge') return false;
  const key = columns.map(({ source }) => identifier(source)).join(', ');
  // Sorting the hashes is quicker than grouping them, when nearly all are distinct.
  const shared = `SELECT _hash FROM (SELECT hash(${key}) AS _hash FROM typed ORDER BY _hash) QUALIFY _hash = lag(_hash) OVER ()`;
  if (positionOf(table) === undefined) {
    return (
      columns.some((column) => isRepaired(table, column)) || (await workspace.first(`${shared} LIMIT 1`)) !== undefined
    );
  }
  await workspace.run(`
    CREATE TEMP TABLE repeats AS
    SELECT source_line AS _line, row_number() OVER (PARTITION BY ${key} ORDER BY source_line)::integer AS _position
    FROM typed WHERE hash(${key}) IN (${shared})
    QUALIFY _position > 1`);
  return false;
}
