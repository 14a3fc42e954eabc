import type { Column } from './column.js';
import { compileChanges, completedInputs } from './compile-changes.js';
import { compileDerived, withClockColumns } from './compile-derived.js';
import { compileLookups } from './compile-lookups.js';
import { withKeptInputs, withOrigins } from './compile-origins.js';
import { compileRejects, compileRepairs } from './compile-rules.js';
import { compileWrite } from './compile-write.js';
import type { FileTableOptions } from './declare.js';
import { columnsIn, isColumn } from './expression.js';
import type { Findings } from './findings.js';
import { withSources } from './inline.js';
import { headerKey } from './names.js';
import { visibleColumns, type InputColumn, type LookupPlan, type StoredColumn, type TablePlan } from './plan.js';
import { readOptionsProblem } from './read-options.js';

/** Athena's MERGE breaks down at a little over 300 columns. */
const MAX_COLUMNS = 200;

export type TableBody = Omit<
  TablePlan,
  'pipeline' | 'database' | 'name' | 'dependsOn' | 'postgres' | 'retired' | 'compact'
>;

export function compileFileTable(options: FileTableOptions, earlier: TablePlan[], findings: Findings): TableBody {
  const input = compileInput(options, findings);
  const lookups = compileLookups(options, earlier, findings);
  const available = [...input, ...lookups.flatMap((lookup) => lookup.take)].map(({ name }) => name);
  findings.checkUnique('column', [...available, ...positionColumn(options).map(({ name }) => name)]);

  const declared = withClockColumns(options, storedColumns(options, lookups), findings);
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
  };
}

function checkPattern(name: string, { source, flags }: Pick<RegExp, 'source' | 'flags'>, findings: Findings): void {
  try {
    // With an empty alternative it matches anything, and so shows its groups.
    if (new RegExp(`${new RegExp(source, flags).source}|`, flags.replace('g', '')).exec('')?.length === 1)
      findings.error(`the pattern of "${name}" needs a group in brackets, around the value`);
  } catch (error) {
    findings.error(`the pattern of "${name}" cannot be used: ${(error as Error).message}`);
  }
}

function compileInput(options: FileTableOptions, findings: Findings): InputColumn[] {
  const ofKey = options.write.snapshot && 'key' in options.write ? withSources(options, options.write.key) : [];
  const completed = completedInputs(options) ?? [];
  const input = Object.entries(options.input).map(([name, column]): InputColumn => {
    findings.checkColumn(name, column);
    const {
      type,
      description = '',
      optional = false,
      aliases = [],
      unreadableAsNull = false,
      sql,
      fromPath,
    } = column.options;
    if (sql !== undefined) findings.error(`input "${name}" has .as(); move it to derive`);
    if (fromPath) checkPattern(name, fromPath, findings);
    return {
      name,
      type,
      description,
      optional: optional || (completed.includes(name) && !fromPath),
      aliases,
      unreadableAsNull,
      fromPath,
      tellsKey: ofKey.includes(name) || undefined,
    };
  });
  if (input.every(({ optional, fromPath }) => optional || fromPath))
    findings.error('it needs at least one input column that is not optional, and does not come from the path');
  findings.checkUnique(
    'header',
    input.flatMap(({ name, aliases }) => [...new Set([name, ...aliases].map(headerKey))]),
  );
  return input;
}

function storedColumns(options: FileTableOptions, lookups: LookupPlan[]): StoredColumn[] {
  const copiedVersions = (sql = ''): string | undefined =>
    isColumn(sql)
      ? lookups.flatMap(({ take }) => take).find(({ name }) => columnsIn(sql).includes(name))?.versionOf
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
            versionOf: copiedVersions(column.sql),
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

function compilePartition(
  { partitionBy }: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): TablePlan['partition'] {
  if (!partitionBy) return undefined;
  const partition =
    'year' in partitionBy
      ? ({ transform: 'year', column: partitionBy.year } as const)
      : ({ transform: 'month', column: partitionBy.month } as const);
  const times = columns.filter(({ type }) => type.kind === 'date' || type.kind === 'timestamp').map(({ name }) => name);
  findings.checkKnown('partitionBy', [partition.column], [...times, 'load_timestamp']);
  return partition;
}
