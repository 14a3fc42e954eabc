import { compileChecks } from './compile-checks.js';
import { compileQueryTable } from './compile-query.js';
import { compileFileTable, type TableBody } from './compile-table.js';
import type { Pipeline, Table } from './declare.js';
import { DeclarationError, Findings } from './findings.js';
import { optionProblems } from './options.js';
import { inDependencyOrder } from './ordering.js';
import { FORMAT_VERSION, tableId, visibleColumns, type PipelinePlan, type Plan, type TablePlan } from './plan.js';
import { pipelineTablesIn } from './query-catalog.js';
import { withQuotedColumns } from './quote-columns.js';
import { visitSql } from './translations.js';

export interface CompileOptions {
  /** Goes before each pipeline's name to make its Glue database's name. */
  databasePrefix?: string;
  /** SQL that Athena would surely refuse is an error, and not a warning. */
  strictSql?: boolean;
}

/** Checks declarations and turns them into a plan. Throws a `DeclarationError` that lists every problem. */
export function compile(pipelines: Pipeline[], { databasePrefix = '', strictSql }: CompileOptions = {}): Plan {
  const all: Findings[] = [];
  const findingsFor = (subject: string): Findings => {
    const findings = new Findings(subject);
    all.push(findings);
    return findings;
  };

  const overall = findingsFor('pipelines');
  if (pipelines.length === 0) overall.error('at least one is needed');
  overall.checkUnique(
    'pipeline',
    pipelines.map(({ name }) => name),
  );
  // All else builds on these, so there is no sense in going on.
  const misspelt = pipelines.flatMap(optionProblems);
  if (misspelt.length > 0) throw new DeclarationError(misspelt);
  const compiled = pipelines.map((pipeline) => compilePipeline(pipeline, databasePrefix + pipeline.name, findingsFor));

  overall.checkUnique(
    'PostgreSQL table',
    compiled.flatMap(({ tables }) => tables.flatMap(({ postgres }) => postgres?.table ?? [])),
  );

  const throwErrors = (): void => {
    const errors = all.flatMap((findings) => findings.errors);
    if (errors.length > 0) throw new DeclarationError(errors);
  };
  // Types can be worked out only once every name is right.
  throwErrors();
  for (const { tables } of compiled)
    for (const table of tables) checkTypes(table, tables, strictSql, findingsFor(tableId(table)));
  throwErrors();
  const warnings = [...new Set(all.flatMap((findings) => findings.warnings))];
  return { formatVersion: FORMAT_VERSION, pipelines: compiled, warnings, ...(strictSql && { strictSql }) };
}

function checkTypes(table: TablePlan, tables: TablePlan[], isStrict: boolean | undefined, findings: Findings): void {
  // A derived column's expression is also part of the keys, rules and lookups that use it.
  const ofDerived = new Set<string>();
  visitSql(table, tables, (place, sql, { problems }) => {
    for (const { kind, message } of problems) {
      if (table.derived.some((column) => column.sql === sql)) ofDerived.add(message);
      else if (ofDerived.has(message)) continue;
      if (isStrict && kind === 'refused') findings.error(`${place} ${message}`);
      else findings.warn(`${place} ${message}`);
    }
    return sql;
  });
}

// Athena or the local engine already has a database of each of these names.
const TAKEN_DATABASES = ['information_schema', 'pg_catalog', 'main', 'system', 'temp', 'awsdatacatalog'];

function compilePipeline(
  pipeline: Pipeline,
  database: string,
  findingsFor: (subject: string) => Findings,
): PipelinePlan {
  const findings = findingsFor(pipeline.name);
  findings.checkName('database', database);
  if (TAKEN_DATABASES.includes(pipeline.name)) findings.error('this name belongs to the SQL engine; choose another');
  findings.checkUnique(
    'table',
    pipeline.tables.map(({ name }) => name),
  );

  const names = pipeline.tables.map(({ name }) => name);
  const needs = new Map(pipeline.tables.map((table) => [table, dependencies(table, names)]));
  const ordered = inDependencyOrder(
    pipeline.tables,
    (table) => pipeline.tables.filter(({ name }) => needs.get(table)?.includes(name)),
    (cycle) => findings.error(`tables depend on each other in a cycle: ${cycle.map(({ name }) => name).join(' -> ')}`),
  );

  const tables: TablePlan[] = [];
  for (const table of ordered) {
    const own = findingsFor(`${pipeline.name}.${table.name}`);
    own.checkName('table', table.name);
    if (/__|_quarantine$/.test(table.name)) own.error('names with "__" or ending in "_quarantine" are kept for Sluice');
    const dependsOn = needs.get(table) ?? [];
    for (const name of dependsOn.filter((name) => !names.includes(name))) {
      own.error(`it uses "${name}", which is not among the pipeline's tables`);
    }
    const identity = { pipeline: pipeline.name, database, name: table.name, dependsOn };
    const { options } = table;
    const body =
      'input' in options
        ? compileFileTable(withQuotedColumns(options), tables, own)
        : compileQueryTable(options, dependsOn, tables, own);
    const { retired = [], compact = true } = options;
    const checks = compileChecks(options, names, own);
    tables.push({ ...identity, ...body, retired, compact, checks, postgres: compileCopy(table, body, own) });
  }
  return { name: pipeline.name, description: pipeline.description ?? '', database, tables };
}

function dependencies({ options }: Table, tables: string[]): string[] {
  const named =
    'input' in options
      ? [...(options.source?.from ?? []), ...Object.values(options.lookups ?? {}).map(({ table }) => table)]
      : (options.write.from ?? []);
  const read = 'input' in options ? [] : pipelineTablesIn(options.write.sql, tables);
  return [...new Set([...named.map(({ name }) => name), ...read])];
}

function compileCopy(
  { name, options: { postgres } }: Table,
  body: TableBody,
  findings: Findings,
): TablePlan['postgres'] {
  if (!postgres) return undefined;
  const { table = name, notNull = [], only = {}, indexes = [] } = postgres;
  findings.checkName('PostgreSQL table', table);
  const known = visibleColumns(body).map((column) => column.name);
  findings.checkKnown('postgres', [...notNull, ...Object.keys(only), ...indexes.flat()], known);
  return { table, notNull, only, indexes };
}
