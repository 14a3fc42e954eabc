import { freshProgress, tableIn, underWay, type OpenRun } from '../../ledger/locks.js';
import type { TablePlan } from '../../model/plan.js';
import { sourcesOf } from './table-run.js';

/** Athena's smallest quota is 20 statements at a time, which leaves room for five busy pipelines. */
const TABLES_AT_ONCE = 4;

/** Tables whose sources are done: the one that the run stopped at, the others under way, then those yet to begin. */
export function readyTables(run: OpenRun, tables: TablePlan[]): TablePlan[] {
  const open = tables.filter(({ name }) => !run.progress.done.includes(name));
  const free = open.filter((table, place) => !open.slice(0, place).some(({ name }) => sourcesOf(table).includes(name)));
  const begun = underWay(run).flatMap((progress) => free.find(({ name }) => name === tableIn(progress)) ?? []);
  return [...new Set([...begun, ...free])].slice(0, TABLES_AT_ONCE);
}

/** Makes a table's progress the run's own, and sets that of the last one aside. */
export function turnTo(run: OpenRun, table: string): void {
  const { done } = run.progress;
  const open = underWay(run).filter((progress) => !done.includes(tableIn(progress) ?? ''));
  const own = open.find((progress) => tableIn(progress) === table);
  const others = open.flatMap((progress) => (progress === own ? [] : { ...progress, done: [] }));
  run.progress = { ...(own ?? freshProgress()), done };
  run.beside = others.length > 0 ? others : undefined;
}
