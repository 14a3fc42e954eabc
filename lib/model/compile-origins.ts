import { groupNames, placingNames } from './compile-changes.js';
import type { FileTableOptions } from './declare.js';
import { columnsIn, isUnsteady } from './expression.js';
import { inlined, overRead, withSources } from './inline.js';
import { timedLookups, type LookupPlan, type StoredColumn } from './plan.js';

function restsOnPath(options: FileTableOptions, sql: string): boolean {
  const input = Object.entries(options.input).map(([name, column]) => ({ name, ...column.options }));
  const used = columnsIn(overRead({ input, repairs: Object.values(options.repair ?? {}) }, sql));
  return used.length > 0 && !isUnsteady(sql) && used.every((name) => options.input[name]?.options.fromPath);
}

/** Marks the stored columns by what they rest on. */
export function withOrigins(options: FileTableOptions, lookups: LookupPlan[], columns: StoredColumn[]): StoredColumn[] {
  const placing = [...placingNames(options), ...groupNames(options)];
  const timed = timedLookups({ lookups }).flatMap(({ take }) => take.map(({ name }) => name));
  return columns.map((column) => {
    const value = inlined(options, column.source);
    const isOfPath = restsOnPath(options, value ?? `"${column.source}"`);
    return {
      ...column,
      ...(value !== undefined && (isOfPath || placing.includes(column.source)) && { inlined: value }),
      ...(isOfPath && { isOfPath }),
      ...(withSources(options, [column.source]).some((name) => timed.includes(name)) && { follows: true }),
    };
  });
}

/** A row with an `asOf` lookup may have to be looked up or held again, so its table keeps each input that it would lose. */
export function withKeptInputs(
  options: FileTableOptions,
  lookups: LookupPlan[],
  columns: StoredColumn[],
): StoredColumn[] {
  if (timedLookups({ lookups }).length === 0) return columns;
  const kept = Object.entries(options.input).flatMap(([name, column]): StoredColumn[] => {
    const { type, storedAs, fromPath } = column.options;
    const isChanged =
      Object.hasOwn(options.derive ?? {}, name) ||
      Object.values(options.repair ?? {}).some((repair) => repair.column === name);
    if (!isChanged && storedAs !== false) return [];
    const asRead = `_read_${name}`;
    return [
      {
        name: asRead,
        source: isChanged ? asRead : name,
        type,
        description: '',
        keeps: name,
        ...(fromPath && { isOfPath: true }),
      },
    ];
  });
  return [...columns, ...kept];
}
