import type { RebuildRequest } from '../../ledger/rebuild.js';
import { takesRows, type PipelinePlan, type TablePlan } from '../../model/plan.js';
import { declarationDigest } from '../digests.js';

/** The tables whose values are in this one's rows. A lookup that takes nothing only has a say in when they load. */
const followedBy = (table: TablePlan): string[] =>
  takesRows(table)
    ? [
        ...(table.feed?.from ?? []),
        ...table.lookups.filter(({ take, asOf }) => take.length > 0 || asOf).map((lookup) => lookup.table),
      ]
    : table.dependsOn;

export const follows = (table: TablePlan, names: string[]): boolean =>
  followedBy(table).some((name) => names.includes(name));

/** Some tables and all that follow them, in load order. */
export function withFollowers(tables: TablePlan[], named: string[]): string[] {
  const found: string[] = [];
  for (const table of tables) if (named.includes(table.name) || follows(table, found)) found.push(table.name);
  return found;
}

/** Some tables and all that they depend on. */
export function withSources(tables: TablePlan[], named: string[]): Set<string> {
  const found = new Set(named);
  for (const { name, dependsOn } of tables.toReversed())
    if (found.has(name)) for (const other of dependsOn) found.add(other);
  return found;
}

/** The tables that a lookup of a table depends on: that table, or for a query the tables behind it. */
function tablesBehind(tables: TablePlan[], name: string): TablePlan[] {
  const found = tables.filter((table) => table.name === name);
  return found.flatMap((table) => [
    table,
    ...(takesRows(table) ? [] : table.dependsOn.flatMap((source) => tablesBehind(tables, source))),
  ]);
}

/** What keeps a rebuild from finding a looked-up table as it stood when a row first loaded. */
export interface GapsInReplay {
  /** The looked-up table is made from another pipeline, whose runs no rebuild of this one replays. */
  readsOtherPipeline: boolean;
  /** The looked-up table, or those that its query reads, as far as they are not rebuilt. */
  notRebuilt: TablePlan[];
}

export function gapsInReplay(tables: TablePlan[], lookedUp: string, rebuilt: string[]): GapsInReplay {
  const behind = tablesBehind(tables, lookedUp);
  return {
    readsOtherPipeline: behind.some(({ upstream, unfollowed }) => upstream ?? unfollowed),
    notRebuilt: [...new Set(behind.filter(({ name }) => !rebuilt.includes(name)))],
  };
}

/** A rebuild loads under one set of declarations from its first run to its last. */
export const digestOf = ({ tables }: PipelinePlan): string => declarationDigest(tables);

export const digestIn = ({ declared, digest }: RebuildRequest): string => declared ?? digest;

export const REDECLARED = 'The declarations changed while it ran.';
