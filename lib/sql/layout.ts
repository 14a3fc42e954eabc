import { tokenize } from '../dialect/syntax/tokens.js';

export type Part = string | false | undefined;

const WIDTH = 96;

export const present = (parts: Part[]): string[] => parts.filter((part): part is string => Boolean(part));

/** Indents every line, except inside a string that spans lines. */
export const indent = (sql: string): string =>
  '  ' +
  tokenize(sql)
    .map(({ kind, text }) => (kind === 'space' ? text.replaceAll('\n', '\n  ') : text))
    .join('');

export const lines = (...parts: Part[]): string => present(parts).join('\n');

export const bracketed = (sql: string): string => `(\n${indent(sql)}\n)`;

/** A comma-separated list, with as many items to a line as fit. */
export function list(items: Part[]): string {
  const rows: string[] = [];
  for (const item of present(items)) {
    const last = rows.at(-1);
    if (last !== undefined && !(last + item).includes('\n') && last.length + item.length < WIDTH) {
      rows[rows.length - 1] = `${last}, ${item}`;
    } else rows.push(item);
  }
  return rows.join(',\n');
}

/** A keyword and its list, on one line if the list is short. */
export function clause(keyword: string, items: Part[]): string {
  const text = list(items);
  return text.includes('\n') ? `${keyword}\n${indent(text)}` : `${keyword} ${text}`;
}

export const select = (items: Part[]): string => clause('SELECT', items);

export const allOf = (conditions: Part[]): string => present(conditions).join('\n  AND ');

export const anyOf = (conditions: Part[]): string => present(conditions).join('\n  OR ');

export const where = (...conditions: Part[]): string | false =>
  present(conditions).length > 0 && `WHERE ${allOf(conditions)}`;

export const unionAll = (queries: Part[]): string => present(queries).join('\nUNION ALL\n');

export function caseOf(
  branches: ([condition: string, result: string] | false | undefined)[],
  otherwise?: string,
): string {
  const whens = branches.map((branch) => branch && `WHEN ${branch[0]} THEN ${branch[1]}`);
  return lines('CASE', indent(lines(...whens, otherwise !== undefined && `ELSE ${otherwise}`)), 'END');
}

/** Named steps, in order. */
export type Steps = Record<string, string | false | undefined>;

export function withSteps(steps: Steps, query: string): string {
  const named = Object.entries(steps).map(([name, sql]) => sql && `${name} AS ${bracketed(sql)}`);
  return `WITH ${present(named).join(',\n')}\n${query}`;
}

export const insertInto = (table: string, columns: string[]): string =>
  `INSERT INTO ${table} ${bracketed(list(columns))}`;

/** The head of a MERGE, whose sides are always called `stored` and `incoming`. */
export const mergeInto = (table: string, source: string, on: Part[]): string =>
  lines(`MERGE INTO ${table} AS stored`, `USING ${bracketed(source)} AS incoming`, `ON ${allOf(on)}`);

export const updateFromIncoming = (columns: string[]): string =>
  clause(
    'UPDATE SET',
    columns.map((column) => `${column} = incoming.${column}`),
  );

export const insertFromIncoming = (columns: string[]): string =>
  `INSERT ${bracketed(list(columns))} VALUES ${bracketed(list(columns.map((column) => `incoming.${column}`)))}`;

/** Adds the rows of `added` and deletes those that meet `isSpent`, in one statement. It can read what it deletes. */
export function addAndClear(table: string, columns: string[], steps: Steps, added: string, isSpent: string): string {
  const spent = lines(
    select([...columns.map(() => 'NULL'), 'batch_id']),
    `FROM ${table} AS stored`,
    where(isSpent),
    'GROUP BY batch_id',
  );
  const rows = unionAll([
    lines(select([...columns, 'CAST(NULL AS varchar) AS _spent']), `FROM ${bracketed(added)} AS added`),
    spent,
  ]);
  return lines(
    mergeInto(table, withSteps(steps, rows), ['stored.batch_id = incoming._spent', isSpent]),
    'WHEN MATCHED THEN DELETE',
    `WHEN NOT MATCHED AND incoming._spent IS NULL THEN ${insertFromIncoming(columns)}`,
  );
}

export const exists = (from: string, ...conditions: Part[]): string =>
  `EXISTS ${bracketed(lines(`SELECT 1 FROM ${from}`, where(...conditions)))}`;

/** A select list with the given names, in which those that `values` does not have are null. */
export const shaped = (names: string[], values: Record<string, string | undefined>): string[] =>
  names.map((name) => {
    const value = values[name] ?? 'NULL';
    return value.replace(/^\w+\./, '') === name ? value : `${value} AS ${name}`;
  });

/** For `shaped`: columns that are taken as they are, from `relation` if one is given. */
export const kept = (names: string[], relation?: string): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, relation ? `${relation}.${name}` : name]));

/** A window or an ORDER BY that puts the greatest first. */
export const descending = (columns: Part[]): string =>
  present(columns)
    .map((column) => `${column} DESC NULLS LAST`)
    .join(', ');

export const ascending = (columns: Part[]): string =>
  present(columns)
    .map((column) => `${column} NULLS FIRST`)
    .join(', ');
