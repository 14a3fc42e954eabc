import type { TablePlan } from '../model/plan.js';
import { timeOf } from './ids.js';
import type { TableState } from './table-states.js';

/** Says so if a table has had no file for longer than it expects. */
export function staleness({ expectEvery }: TablePlan, state: TableState, now = new Date()): string | undefined {
  if (!expectEvery) return undefined;
  // Format 1 noted no time, but its ids begin with one.
  const last =
    state.lastFileAt ??
    (state.newestFile === undefined ? undefined : new Date(timeOf(state.newestFile)).toISOString().slice(0, -1));
  if (last !== undefined && now.getTime() - Date.parse(`${last}Z`) <= expectEvery.seconds * 1000) return undefined;
  const came = last === undefined ? 'none has come yet' : `the last came at ${last.slice(0, 16).replace('T', ' ')} UTC`;
  return `It expects a file every ${expectEvery.text}, and ${came}.`;
}
