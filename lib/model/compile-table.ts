import type { Column } from './column.js';
import { compileChanges } from './compile-changes.js';
import { compileInterval, compileRowChecks } from './compile-checks.js';
import { compileDerived, withClockColumns } from './compile-derived.js';
import { compileFeed } from './compile-feed.js';
import { compileInput } from './compile-input.js';
import { compileLookups } from './compile-lookups.js';
import { withKeptInputs, withOrigins } from './compile-origins.js';
import { compilePartition } from './compile-partition.js';
import { compileRejects, compileRepairs } from './compile-rules.js';
import { compileWrite } from './compile-write.js';
import type { FileTableOptions } from './declare.js';
import { columnsIn, isColumn } from './expression.js';
import type { Findings } from './findings.js';
import { visibleColumns, type LookupPlan, type StoredColumn, type TablePlan } from './plan.js';
import { readOptionsProblem } from './read-options.js';

/** Athena's MERGE breaks down at a little over 300 columns. */
export const MAX_COLUMNS = 200;

export type TableBody = Omit<
  TablePlan,
  'pipeline' | 'database' | 'name' | 'dependsOn' | 'postgres' | 'retired' | 'compact'
>;

export function compileFileTable(options: FileTableOptions, earlier: TablePlan[], findings: Findings): TableBody {
  const input = compileInput(options, findings);
  const lookups = compileLookups(options, earlier, findings);
  const available = [...input, ...lookups.flatMap((lookup) => lookup.take)].map(({ name }) => name);
  findings.checkUnique('column', [...available, ...positionColumn(options).map(({ name }) => name)]);

  const declared = withClockColumns(options, storedColumns(options, lookups, earlier), findings);
  const columns = withKeptInputs(options, lookups, withOrigins(options, lookups, declared));
  const write = compileWrite(options, columns, findings);
  findings.checkUnique(
    'stored column',
    visibleColumns({ write, columns }).map(({ name }) => name),
  );
  if (Math.max(columns.length, input.length) > MAX_COLUMNS) findings.error(`it has more than ${MAX_COLUMNS} columns`);

  const readProblem = readOptionsProblem(options.read ?? {});
  if (readProblem) findings.error(readProblem);

  const rules = {
    input,
    lookups,
    columns,
    repairs: compileRepairs(options, findings),
    rejects: compileRejects(options, findings),
  };
  return {
    description: options.description ?? '',
    feed: options.source && compileFeed(options.source, options, input, earlier, findings),
    input,
    unreadable: options.unreadable ?? 'reject-row',
    read: options.read ?? {},
    repairs: rules.repairs,
    rejects: rules.rejects,
    lookups,
    derived: compileDerived(options.derive ?? {}, available, findings),
    columns,
    partition: compilePartition(options, columns, findings),
    write,
    ...compileChanges(options, rules, findings),
    ...compileRowChecks(options, available, findings),
    retention: compileInterval('retention', options.retention, findings),
    keepsFiles: options.keepFiles === false ? false : undefined,
  };
}

function storedColumns(options: FileTableOptions, lookups: LookupPlan[], earlier: TablePlan[]): StoredColumn[] {
  // Only its name tells that a fed input is a source's column.
  const fed = earlier
    .filter(({ name }) => options.source?.from.some((source) => source.name === name))
    .flatMap(({ columns }) => columns.filter(({ name, type }) => type.kind === options.input[name]?.options.type.kind));
  const copiedVersions = (sql: string): string | undefined =>
    isColumn(sql)
      ? [...lookups.flatMap(({ take }) => take), ...fed].find(
          ({ name, versionOf }) => versionOf && columnsIn(sql).includes(name),
        )?.versionOf
      : undefined;
  const stored = ([source, { options: column }]: [string, Column]): StoredColumn[] =>
    column.storedAs === false
      ? []
      : [
          {
            name: column.storedAs ?? source,
            source,
            type: column.type,
            description: column.description ?? '',
            versionOf: copiedVersions(column.sql ?? `"${source}"`),
          },
        ];
  const derived = options.derive ?? {};
  // A derived column that replaces an input takes its place.
  const inputs = Object.entries(options.input).map(([name, column]): [string, Column] => [
    name,
    Object.hasOwn(derived, name) ? (derived[name] as Column) : column,
  ]);
  return [
    ...inputs.flatMap(stored),
    ...positionColumn(options),
    ...lookups.flatMap(({ table, take }) =>
      take.map(({ name, type, versionOf }) => ({ name, source: name, type, versionOf, description: `From ${table}.` })),
    ),
    ...Object.entries(derived)
      .filter(([name]) => !Object.hasOwn(options.input, name))
      .flatMap(stored),
  ];
}

function positionColumn({ write }: FileTableOptions): StoredColumn[] {
  if (write.mode !== 'merge' || write.position === undefined) return [];
  const description = `Position among the lines of its file with the same ${write.key.join(' and ')}, from 1.`;
  return [{ name: write.position, source: write.position, type: { kind: 'integer' }, description }];
}
