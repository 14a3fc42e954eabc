import { nameOf } from '../dialect/syntax/tokens.js';
import { castType, type ColumnType } from './column.js';
import type { FileTableOptions, Repair } from './declare.js';
import { columnsIn, isColumnAt, rewritten } from './expression.js';
import type { TypedColumn } from './plan.js';

/** An expression with some of its columns replaced. */
export const substitute = (sql: string, valueOf: (column: string) => string | undefined): string =>
  rewritten(sql, (token, index, all) => (isColumnAt(token, index, all) && valueOf(nameOf(token) ?? '')) || token.text);

const typed = (sql: string, type: ColumnType): string => `CAST(${sql} AS ${castType(type)})`;

const derivation = ({ derive = {} }: FileTableOptions, name: string) =>
  Object.hasOwn(derive, name) ? derive[name]?.options : undefined;

/** A derived column's value with no other derived column in it. Nothing, for any other column. */
export function inlined(options: FileTableOptions, name: string, within: string[] = []): string | undefined {
  const column = within.includes(name) ? undefined : derivation(options, name);
  return (
    column &&
    typed(
      substitute(column.sql ?? 'NULL', (used) => inlined(options, used, [...within, name])),
      column.type,
    )
  );
}

/** An expression that is worked out before the derived columns are. There, an input's name means that input. */
export const overInputs = (options: FileTableOptions, sql: string): string =>
  columnsIn(sql).every((name) => Object.hasOwn(options.input, name))
    ? sql
    : substitute(sql, (name) => (Object.hasOwn(options.input, name) ? undefined : inlined(options, name)));

/** The columns, and all that they are derived from. */
export function withSources(options: FileTableOptions, names: string[]): string[] {
  const found = new Set(names);
  for (const name of found) for (const used of columnsIn(derivation(options, name)?.sql ?? '')) found.add(used);
  return [...found];
}

/** An expression over the repaired inputs, as one over the inputs as they were read. */
export const overRead = ({ input, repairs }: { input: TypedColumn[]; repairs: Repair[] }, sql: string): string =>
  substitute(sql, (name) => {
    const [column, own] = [
      input.find((other) => other.name === name),
      repairs.filter((repair) => repair.column === name),
    ];
    if (!column || own.length === 0) return undefined;
    return `CASE ${own.map(({ when, to }) => `WHEN ${when} THEN ${typed(to, column.type)}`).join(' ')} ELSE "${name}" END`;
  });
