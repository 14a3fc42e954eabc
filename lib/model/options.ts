import { closest, distance } from 'fastest-levenshtein';
import type {
  AppendMode,
  Feed,
  FileTableOptions,
  HistoryMode,
  Lookup,
  MergeMode,
  Pipeline,
  PostgresCopy,
  QueryMode,
  QueryTableOptions,
  Repair,
  Table,
} from './declare.js';
import { DeclarationError } from './findings.js';
import { READ_OPTIONS } from './read-options.js';

/** Lists a type's keys, and fails to compile if one is left out. */
export const namesOf = <Options>(names: Record<keyof Options, true>): string[] => Object.keys(names);

const COMMON = { description: true, postgres: true, retired: true, compact: true, checks: true, write: true } as const;
const FILE_TABLE = namesOf<FileTableOptions>({
  ...{ ...COMMON, input: true, unreadable: true, read: true, repair: true },
  ...{ reject: true, lookups: true, derive: true, partitionBy: true, failAbove: true },
  ...{ source: true, ignore: true, warn: true, expectEvery: true, keepFiles: true, retention: true },
});
const QUERY_TABLE = namesOf<QueryTableOptions>({ ...COMMON, columns: true });
const CHANGES = { mode: true, key: true, latest: true, deleteWhen: true, snapshot: true, partial: true } as const;
const WRITE: Record<string, string[]> = {
  append: namesOf<AppendMode>({ mode: true, snapshot: true }),
  merge: namesOf<MergeMode>({ ...CHANGES, position: true }),
  history: namesOf<HistoryMode>({ ...CHANGES, entity: true, startsAt: true, untracked: true }),
  query: namesOf<QueryMode>({ mode: true, key: true, sql: true, from: true, groupedBy: true }),
};
const PIPELINE = namesOf<Pipeline>({ name: true, description: true, tables: true });
const LOOKUP = namesOf<Lookup>({ table: true, on: true, take: true, asOf: true, optional: true });
const FEED = namesOf<Feed>({ from: true, sql: true });
const REPAIR = namesOf<Repair>({ column: true, when: true, to: true });
const POSTGRES = namesOf<PostgresCopy>({ table: true, notNull: true, only: true, indexes: true });

function suggestion(name: string, known: string[]): string {
  const nearest = closest(name, known);
  const isNear = distance(name.toLowerCase(), nearest.toLowerCase()) <= Math.max(name.length, nearest.length) / 2;
  return isNear ? `Did you mean "${nearest}"?` : `It takes: ${known.join(', ')}.`;
}

/** A config runs without a type check, so an option that is misspelt would be passed over. */
function unknownOptions(place: string, given: object | undefined, known: readonly string[]): string[] {
  // The factories add these two themselves.
  const offered = known.filter((name) => name !== 'mode' && !(name === 'table' && known === LOOKUP));
  return Object.keys(given ?? {})
    .filter((name) => !known.includes(name))
    .map((name) => `${place} has no option "${name}". ${suggestion(name, offered)}`);
}

function tableProblems({ options }: Table): string[] {
  const { write } = options as Partial<Table['options']>;
  const ofWrite = write && Object.hasOwn(WRITE, write.mode) ? WRITE[write.mode] : undefined;
  const isQuery = write?.mode === 'query';
  const {
    read,
    repair = {},
    lookups = {},
    partitionBy,
    failAbove,
    source,
    unreadable = 'reject-row',
  } = options as FileTableOptions;

  return [
    ...unknownOptions('a table', options, isQuery ? QUERY_TABLE : FILE_TABLE),
    ...(isQuery || 'input' in options ? [] : ['it needs "input"']),
    ...(write && ofWrite
      ? unknownOptions(`${write.mode}()`, write, ofWrite)
      : ['it needs "write": append(), merge(), history() or query()']),
    ...(['reject-row', 'fail-file'].includes(unreadable)
      ? []
      : [`unreadable must be "reject-row" or "fail-file", not "${unreadable}"`]),
    ...unknownOptions('read', read, READ_OPTIONS),
    ...unknownOptions('partitionBy', partitionBy, ['year', 'month', 'day', 'value', 'bucket', 'count']),
    ...unknownOptions('failAbove', failAbove, ['rejected', 'removed']),
    ...unknownOptions('feed()', source, FEED),
    ...(!source || (Array.isArray(source.from) && source.from.length > 0 && typeof source.sql === 'string')
      ? []
      : ['feed() needs "from", a list of tables, and "sql"']),
    ...unknownOptions('postgres', options.postgres, POSTGRES),
    ...Object.entries(repair).flatMap(([name, given]) => unknownOptions(`repair "${name}"`, given, REPAIR)),
    ...Object.entries(lookups).flatMap(([name, given]) => unknownOptions(`lookup "${name}"`, given, LOOKUP)),
  ];
}

export function optionProblems(pipeline: Pipeline): string[] {
  const { name, tables = [] } = pipeline as Partial<Pipeline>;
  return [
    ...unknownOptions(`${name}: a pipeline`, pipeline, PIPELINE),
    ...tables.flatMap((table) => tableProblems(table).map((problem) => `${name}.${table.name}: ${problem}`)),
  ];
}

/** For options that are used at once, and never reach `compile`. */
export function refuseUnknown(place: string, given: object | undefined, known: readonly string[]): void {
  const problems = unknownOptions(place, given, known);
  if (problems.length > 0) throw new DeclarationError(problems);
}
