/** Objects of a bucket that is not Sluice's, and the table that they are for. */
export interface Source {
  /** `pipeline.table` */
  table: string;
  bucket: string;
  /** `*` stands for any letters within a folder's or a file's name, `?` for one, and `**` for any folders. */
  keys: string;
}

/** What all its keys begin with. */
export const prefixOf = ({ keys }: Pick<Source, 'keys'>): string => /^[^*?]*/.exec(keys)?.[0] ?? '';

const WILDCARDS: Record<string, string> = { '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };

/** A key's name in the audit trail and for `fromPath`, if the source has it: from the last folder before any wildcard on. */
export function nameIn(source: Source, key: string): string | undefined {
  const keys = source.keys.endsWith('/') ? `${source.keys}**` : source.keys;
  const pattern = keys.replace(/\*\*\/?|[*?]|[.+^${}()|[\]\\]/g, (sign) => WILDCARDS[sign] ?? `\\${sign}`);
  return new RegExp(`^${pattern}$`, 'su').test(key) ? key.slice(prefixOf(source).lastIndexOf('/') + 1) : undefined;
}
