import { createHash } from 'node:crypto';
import { heldColumns, positionOf, PROVENANCE, timedLookups, versionColumns, type TablePlan } from '../model/plan.js';
import { identifier, qualified, queryType, type SqlType } from './quote.js';

export interface SchemaColumn {
  name: string;
  type: SqlType;
}

/** One physical table. Each declared table has up to six. */
export interface TableSchema {
  database: string;
  name: string;
  format: 'iceberg' | 'staged-parquet';
  columns: SchemaColumn[];
  partition?: TablePlan['partition'];
}

export const textColumn = (name: string): SchemaColumn => ({ name, type: { kind: 'text' } });
const timeColumn = (name: string): SchemaColumn => ({ name, type: { kind: 'timestamp' } });
const sourceLine: SchemaColumn = { name: 'source_line', type: { kind: 'bigint' } };

export { PROVENANCE };

/** In a journal: the provenance of the stored row that a line is a copy of. */
export const PRIOR: SchemaColumn[] = PROVENANCE.map((column) => ({ ...column, name: `prior_${column.name}` }));

export const quotedNames = (columns: { name: string }[]): string[] => columns.map(({ name }) => identifier(name));

export const provenanceNames = PROVENANCE.map(({ name }) => name);

export const priorNames = PRIOR.map(({ name }) => name);

/** What a row is known by before it is judged: its inputs, and its position if the key has one. */
export function arrivingColumns(table: TablePlan): SchemaColumn[] {
  const position = positionOf(table);
  return position === undefined ? table.input : [...table.input, { name: position, type: { kind: 'integer' } }];
}

/** The name of a table of the same pipeline, or of the one that stands in for it while a rebuild loads. */
export const storedName = (table: TablePlan, name = table.name): string =>
  table.standIns?.includes(name) ? `${name}__new` : name;

const physical =
  (suffix: string) =>
  (table: TablePlan, name?: string): string =>
    qualified(table.database, storedName(table, name) + suffix);

export const targetOf = physical('');
export const quarantineOf = physical('_quarantine');
export const journalOf = physical('__journal');
export const partsOf = physical('__parts');
export const linksOf = physical('__links');

function stageColumns(table: TablePlan): SchemaColumn[] {
  // External tables round timestamps to milliseconds, so those travel as text.
  const values = arrivingColumns(table).map((column) =>
    column.type.kind === 'timestamp' ? textColumn(column.name) : column,
  );
  return [
    textColumn('file_id'),
    textColumn('source_file'),
    sourceLine,
    textColumn('row_unreadable'),
    textColumn('row_origin'),
    ...values,
  ];
}

/** Named after its columns, so that a deploy adds another, and never changes the one that a load is reading. */
export function stageSchema(table: TablePlan): TableSchema {
  const columns = stageColumns(table);
  const shape = createHash('sha256')
    .update(columns.map(({ name, type }) => `${name} ${queryType(type)}`).join())
    .digest('hex');
  return {
    database: table.database,
    name: `${table.name}__${shape.slice(0, 8)}__stage`,
    format: 'staged-parquet',
    columns,
  };
}

export const stageOf = (table: TablePlan): string => qualified(table.database, stageSchema(table).name);

function quarantineColumns(table: TablePlan): SchemaColumn[] {
  return [
    textColumn('row_status'),
    { name: 'row_reasons', type: { kind: 'texts' } },
    ...arrivingColumns(table),
    textColumn('row_unreadable'),
    // `<line>:<file>`, as a list of quarantined rows gives it. It is fixed when the row first comes.
    textColumn('row_origin'),
    ...PROVENANCE,
    textColumn('row_resolution'),
    textColumn('resolved_batch_id'),
    // No declared name starts with an underscore.
    timeColumn('_arrived_at'),
    // The provenance of a resent row is that of its origin. These are the file and line that brought it back.
    textColumn('_resent_in'),
    { ...sourceLine, name: '_resent_line' },
    // A row that had loaded, until its version ceased to be in force, keeps how it was stored for an undo.
    // `_had_loaded` stays with it when it is resent: later files may have repeated it, which must not make it obsolete.
    ...(timedLookups(table).length > 0
      ? [
          { name: '_had_loaded', type: { kind: 'boolean' } } as const,
          textColumn('_loaded_in'),
          timeColumn('_loaded_at'),
          ...table.columns.map(({ name, type }) => ({ name: `_stored_${name}`, type })),
        ]
      : []),
  ];
}

/** Every partial row as it was read, and for one run, the rows that it has completed. */
const partsColumns = (table: TablePlan): SchemaColumn[] => [
  ...['batch_id', '_role', 'file_id', 'source_file', 'row_unreadable'].map(textColumn),
  ...[sourceLine, timeColumn('_arrived_at')],
  ...table.input,
];

/** The journal of a table in which one row replaces another. */
export const copyColumns = (table: TablePlan): SchemaColumn[] => [
  textColumn('batch_id'),
  textColumn('file_id'),
  sourceLine,
  textColumn('row_outcome'),
  ...table.columns,
  ...PRIOR,
];

/** For each row that was moved off a version that had gone: the id that it held. */
const LINK_COLUMNS: SchemaColumn[] = [
  textColumn('batch_id'),
  textColumn('file_id'),
  sourceLine,
  textColumn('column_name'),
  { name: 'version_id', type: { kind: 'bigint' } },
];

export const icebergTable = (table: TablePlan, suffix: string, columns: SchemaColumn[]): TableSchema => ({
  database: table.database,
  name: storedName(table) + suffix,
  format: 'iceberg',
  columns,
});

/** The physical tables of a table that takes rows. */
export function fileSchemas(table: TablePlan, journal?: SchemaColumn[]): TableSchema[] {
  return [
    { ...icebergTable(table, '', [...heldColumns(table), ...PROVENANCE]), partition: table.partition },
    icebergTable(table, '_quarantine', quarantineColumns(table)),
    ...(journal ? [icebergTable(table, '__journal', journal)] : []),
    ...(table.partial ? [icebergTable(table, '__parts', partsColumns(table))] : []),
    ...(versionColumns(table).length > 0 ? [icebergTable(table, '__links', LINK_COLUMNS)] : []),
    stageSchema(table),
  ];
}
