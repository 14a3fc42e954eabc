import { positionOf, visibleColumns, type TablePlan } from '../model/plan.js';
import { identifier, qualified, type SqlType } from './quote.js';

export interface SchemaColumn {
  name: string;
  type: SqlType;
}

/** One physical table. Each declared table has up to four. */
export interface TableSchema {
  database: string;
  name: string;
  format: 'iceberg' | 'staged-parquet';
  columns: SchemaColumn[];
  partition?: TablePlan['partition'];
}

const text = (name: string): SchemaColumn => ({ name, type: { kind: 'text' } });
const sourceLine: SchemaColumn = { name: 'source_line', type: { kind: 'bigint' } };

/** Where and when a row came from. `file_id` sorts in upload order, which is what "the later file" means. */
export const PROVENANCE: SchemaColumn[] = [
  text('batch_id'),
  { name: 'load_timestamp', type: { kind: 'timestamp' } },
  text('source_file'),
  sourceLine,
  text('file_id'),
];

export const quotedNames = (columns: { name: string }[]): string[] => columns.map(({ name }) => identifier(name));

export const provenanceNames = PROVENANCE.map(({ name }) => name);

/** What a row is known by before it is judged: its inputs, and its position if the key has one. */
export function arrivingColumns(table: TablePlan): SchemaColumn[] {
  const position = positionOf(table);
  return position === undefined ? table.input : [...table.input, { name: position, type: { kind: 'integer' } }];
}

export const targetOf = (table: TablePlan): string => qualified(table.database, table.name);
export const stageOf = (table: TablePlan): string => qualified(table.database, `${table.name}__stage`);
export const quarantineOf = (table: TablePlan): string => qualified(table.database, `${table.name}_quarantine`);
export const journalOf = (table: TablePlan): string => qualified(table.database, `${table.name}__journal`);

function stageColumns(table: TablePlan): SchemaColumn[] {
  // External tables round timestamps to milliseconds, so those travel as text.
  const values = arrivingColumns(table).map((column) =>
    column.type.kind === 'timestamp' ? text(column.name) : column,
  );
  return [text('file_id'), text('source_file'), sourceLine, text('row_unreadable'), text('row_origin'), ...values];
}

function quarantineColumns(table: TablePlan): SchemaColumn[] {
  return [
    text('row_status'),
    { name: 'row_reasons', type: { kind: 'texts' } },
    ...arrivingColumns(table),
    text('row_unreadable'),
    // For a resent row that failed again, `<line>:<file>` of where it first came from.
    text('row_origin'),
    ...PROVENANCE,
    text('row_resolution'),
    text('resolved_batch_id'),
  ];
}

/**
 * For a merge table, the rows that did not simply go in: each duplicate, and each update with the row that it replaced.
 * For a history table, every valid row ever loaded, and the highest numbers that had been given out by then.
 */
function journalColumns(table: TablePlan): SchemaColumn[] {
  if (table.write.mode === 'history') {
    return [
      ...visibleColumns(table).filter(({ name }) => !['effective_end_date', 'is_current'].includes(name)),
      ...PROVENANCE,
    ];
  }
  const prior = PROVENANCE.map((column) => ({ ...column, name: `prior_${column.name}` }));
  return [text('batch_id'), text('file_id'), sourceLine, text('row_outcome'), ...table.columns, ...prior];
}

export function schemasOf(table: TablePlan): TableSchema[] {
  const { database, name } = table;
  const iceberg = (suffix: string, columns: SchemaColumn[]): TableSchema => ({
    database,
    name: name + suffix,
    format: 'iceberg',
    columns,
  });
  if (table.write.mode === 'query') return [iceberg('', [...table.columns, ...PROVENANCE, text('created_batch_id')])];
  return [
    { ...iceberg('', [...visibleColumns(table), ...PROVENANCE]), partition: table.partition },
    iceberg('_quarantine', quarantineColumns(table)),
    ...(table.write.mode === 'append' ? [] : [iceberg('__journal', journalColumns(table))]),
    { database, name: `${name}__stage`, format: 'staged-parquet', columns: stageColumns(table) },
  ];
}
