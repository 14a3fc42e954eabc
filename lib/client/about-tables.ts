import { QueryError } from '../athena/failure.js';
import { essenceOf } from '../model/expression.js';
import {
  allTables,
  findPipeline,
  findTable,
  tableId,
  takesRows,
  visibleColumns,
  type Plan,
  type TablePlan,
} from '../model/plan.js';
import { schemasOf } from '../modes/index.js';
import { queryType } from '../sql/quote.js';
import type { Rows } from './read-rows.js';

const textRows = (names: string[], rows: string[][]): Rows => ({
  columns: names.map((name) => ({ name, type: 'varchar' })),
  rows,
});

const withQuarantine = (table: TablePlan): string[] => [
  tableId(table),
  ...(takesRows(table) ? [`${tableId(table)}_quarantine`] : []),
];

function columnsOf(id: string, plan: Plan): Rows {
  const table = findTable(plan, id.replace(/_quarantine$/, ''));
  const schema = schemasOf(table).find(({ name }) => `${table.pipeline}.${name}` === id);
  if (!schema) throw new QueryError(`${tableId(table)} takes no files, so it has no quarantine.`);
  const descriptionOf = (name: string): string =>
    [...visibleColumns(table), ...table.input].find((column) => column.name === name)?.description ?? '';
  return textRows(
    ['column_name', 'column_type', 'description'],
    schema.columns
      .filter(({ name }) => !name.startsWith('_'))
      .map(({ name, type }) => [name, queryType(type), descriptionOf(name)]),
  );
}

/** Answers SHOW and DESCRIBE from the plan: by pipelines' names, without Sluice's own tables, and alike everywhere. */
export function aboutTables(sql: string, plan: Plan): Rows | undefined {
  const words = essenceOf(sql).replace(/ ;$/, '').replaceAll(' . ', '.');
  if (/^show (databases|schemas)$/.test(words))
    return textRows(
      ['database_name'],
      plan.pipelines.map(({ name }) => [name]),
    );
  const [showsTables, pipeline] = /^show tables(?: (?:in|from) (\w+))?$/.exec(words) ?? [];
  if (showsTables) {
    const ids = (pipeline ? findPipeline(plan, pipeline).tables : allTables(plan)).flatMap(withQuarantine).sort();
    return textRows(
      ['name'],
      ids.map((id) => [pipeline ? id.slice(pipeline.length + 1) : id]),
    );
  }
  const [, id] = /^(?:describe|desc|show columns (?:in|from)) (\w+(?:\.\w+)?)$/.exec(words) ?? [];
  return id === undefined || id.includes('__') ? undefined : columnsOf(id, plan);
}
