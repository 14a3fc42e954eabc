import { allTables, findPipeline, queriesOver, tableId, type Plan, type TablePlan } from '../model/plan.js';
import type { Preview } from '../workflow/rebuild/preview.js';
import { gapsInReplay } from '../workflow/rebuild/scope.js';
import { printable } from './terminal.js';

/** For each lookup that does not find its table as that stood when a row first loaded. */
function foundAsToday(tables: TablePlan[], rebuilt: TablePlan[]): string[] {
  const names = rebuilt.map(({ name }) => name);
  return rebuilt.flatMap((table) =>
    table.lookups
      .filter(({ asOf }) => !asOf)
      .flatMap((lookup) => {
        const { readsOtherPipeline, notRebuilt } = gapsInReplay(tables, lookup.table, names);
        const others = notRebuilt.map(tableId);
        const asToday = `${tableId(table)} looks up ${lookup.table} as that stands today`;
        if (readsOtherPipeline) return `${asToday} in the pipeline that it is made from.`;
        return others.length > 0 ? `${asToday}. To find it as it stood, name ${others.join(' and ')} too.` : [];
      }),
  );
}

/** A lookup that takes nothing does not have its table rebuilt. */
const notCheckedAgain = (tables: TablePlan[], names: string[]): string[] =>
  tables
    .filter(({ name }) => !names.includes(name))
    .flatMap((table) =>
      table.lookups
        .filter((lookup) => names.includes(lookup.table))
        .map(
          (lookup) =>
            `${tableId(table)} keeps its rows, even if their key leaves ${lookup.table}. Name it too to check them.`,
        ),
    );

/** A rebuild keeps to one pipeline. The copies in others follow it, but the rows that have looked them up do not. */
function leftElsewhere(plan: Plan, rebuilt: TablePlan[]): string[] {
  const copies = queriesOver(allTables(plan), rebuilt.map(tableId));
  const elsewhere = allTables(plan).filter(({ pipeline }) => pipeline !== rebuilt[0]?.pipeline);
  return elsewhere.flatMap((table) =>
    table.lookups
      .filter(({ table: name, take }) => take.length > 0 && copies.includes(tableId({ ...table, name })))
      .map(
        (lookup) =>
          `${tableId(table)} keeps the values that it took from ${lookup.table}. If those change, rebuild it next.`,
      ),
  );
}

const keptFromArchives = ({ table, otherArchives }: Preview['tables'][number]): string[] =>
  otherArchives.map(({ name, staged, runId }) =>
    printable(
      `${tableId(table)} reads ${staged?.reading.entry} of ${name} again, not ${table.read.sheet}: only that file was kept. ` +
        `Add --without ${runId}, and then load the archive again.`,
    ),
  );

/** What a user should know before a rebuild, a sentence for each thing. */
export function notesOn(plan: Plan, { tables, rebuild }: Preview): string[] {
  const rebuilt = tables.map(({ table }) => table);
  const all = findPipeline(plan, rebuilt[0]?.pipeline ?? '').tables;
  return [
    ...tables.flatMap(({ table, lostColumns }) =>
      lostColumns.length > 0 ? `${tableId(table)} loses ${lostColumns.join(', ')}.` : [],
    ),
    ...tables.flatMap(({ table, keepsIds }) =>
      table.write.mode === 'history' && !keepsIds ? `${tableId(table)} gives out new ids and keys.` : [],
    ),
    ...tables.flatMap(keptFromArchives),
    ...foundAsToday(all, rebuilt),
    ...notCheckedAgain(all, rebuild.tables),
    ...leftElsewhere(plan, rebuilt),
    ...(rebuild.without === undefined ? [] : [`Run ${rebuild.without} is left out, and marked as undone.`]),
  ];
}
