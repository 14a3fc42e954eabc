import { tablesRead, type Catalog, type Columns } from '../dialect/read.js';
import { nameOf, tokenize, withoutSpace } from '../dialect/syntax/tokens.js';
import { castType } from './column.js';
import { heldColumns, PROVENANCE, takesRows, type TablePlan, type TypedColumn } from './plan.js';

export const typesOf = (columns: TypedColumn[]): Columns =>
  Object.fromEntries(columns.map(({ name, type }) => [name, castType(type)]));

/** The tables that a query names. If it does not parse, any name that stands where a table could. */
const tablesNamedIn = (sql: string): string[] =>
  tablesRead(sql) ??
  withoutSpace(tokenize(sql)).flatMap((token, index, all) =>
    /^(from|join|[,.])$/i.test(all[index - 1]?.text ?? '') ? (nameOf(token) ?? []) : [],
  );

/** Those of `tables` that a query reads, or whose quarantine it reads. */
export function pipelineTablesIn(sql: string, tables: string[]): string[] {
  const read = tablesNamedIn(sql).map((name) => name.replace(/_quarantine$/, ''));
  return tables.filter((name) => read.includes(name));
}

function readable(table: TablePlan): [string, Columns][] {
  const stored = typesOf([...heldColumns(table), ...PROVENANCE]);
  if (!takesRows(table)) return [[table.name, { ...stored, created_batch_id: 'varchar' }]];
  const quarantine = {
    ...{ row_status: 'varchar', row_reasons: 'array(varchar)', ...typesOf(table.input), row_unreadable: 'varchar' },
    ...{ row_origin: 'varchar', ...typesOf(PROVENANCE), row_resolution: 'varchar', resolved_batch_id: 'varchar' },
  };
  return [
    [table.name, stored],
    [`${table.name}_quarantine`, quarantine],
  ];
}

/** What a query table can read of its pipeline. The types of retired columns are not declared. */
export function catalogFor(sql: string, tables: TablePlan[]): Catalog {
  const named = tablesNamedIn(sql);
  return {
    tables: Object.fromEntries(
      tables.flatMap((table) =>
        readable(table)
          .filter(([name]) => named.includes(name))
          .flatMap(([name, columns]) =>
            [name, ...(sql.toLowerCase().includes(table.database) ? [`${table.database}.${name}`] : [])].map((key) => [
              key,
              columns,
            ]),
          ),
      ),
    ),
    isComplete: tables.every(({ name, retired }) => retired.length === 0 || !named.includes(name)),
  };
}
