import { failing, sharing } from './templates.js';
import { fieldOf, mapped, type Value } from './value.js';

export const keysOf = (map: Value): string => mapped(map, (entry) => fieldOf(entry, 0).sql);

/** A list of entries as a map. `list_unique` counts no nulls, so a null key fails too. */
export const distinctKeys = (entries: Value): string =>
  sharing([entries], (shared) =>
    failing(shared.sql, {
      [`list_unique(${keysOf(shared)}) < len(${shared.sql})`]: 'The keys of a map must differ, and none may be null',
    }),
  );

/** The entry, which is null only if the key is absent. */
export const entryAt = (map: Value, key: Value): string =>
  sharing([map, key], (entries, wanted) => `${entries.sql}[list_position(${keysOf(entries)}, ${wanted.sql})]`);
