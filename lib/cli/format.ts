import stringWidth from 'string-width';
import { isNumeric, objectsOf, type Rows, type Value } from '../client/read-rows.js';
import { printable, type Terminal } from './terminal.js';

export type Format = 'table' | 'json' | 'csv';

const textOf = (value: Value): string => (Array.isArray(value) ? value.join('; ') : String(value ?? ''));

/** Columns in line, numbers to the right. */
export function alignedTable({ columns, rows }: Rows): string {
  const cells = [columns.map(({ name }) => name), ...rows.map((row) => row.map(textOf))].map((row) =>
    row.map(printable),
  );
  const widths = columns.map((_, index) =>
    cells.reduce((widest, row) => Math.max(widest, stringWidth(row[index] ?? '')), 0),
  );
  const line = (row: string[]): string =>
    columns
      .map((column, index) => {
        const cell = row[index] ?? '';
        const padding = ' '.repeat((widths[index] ?? 0) - stringWidth(cell));
        return isNumeric(column) ? padding + cell : cell + padding;
      })
      .join('  ')
      .trimEnd();
  const [header = [], ...body] = cells;
  return [header, widths.map((width) => '-'.repeat(width)), ...body].map(line).join('\n');
}

/** A spreadsheet would run such a text, unless it is a plain number. */
export const FORMULA = /^'*[=+\-@\t\r]/;
export const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/;

function csvField(value: Value): string {
  if (value === null) return '';
  if (typeof value === 'number') return String(value);
  const text = textOf(value);
  const safe = FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
  return /[",\n\r]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export const csvLines = (rows: Value[][]): string => rows.map((row) => `${row.map(csvField).join(',')}\n`).join('');

/** A table needs all its rows for its widths, so a long one is printed in blocks. */
const TABLE_BLOCK_ROWS = 10_000;

/** Prints pages as they come. */
export async function printRows(
  terminal: Terminal,
  pages: AsyncIterable<Rows> | Rows[],
  format: Format,
): Promise<void> {
  let [printed, block]: [number, Rows | undefined] = [0, undefined];
  let isFirst = true;
  for await (const page of pages) {
    if (format === 'csv') {
      await terminal.write(csvLines(isFirst ? [page.columns.map(({ name }) => name), ...page.rows] : page.rows));
    } else if (format === 'json') {
      const objects = objectsOf(page).map(
        (object, index) => `${printed + index > 0 ? ',' : ''}\n  ${JSON.stringify(object)}`,
      );
      await terminal.write((isFirst ? '[' : '') + objects.join(''));
    } else {
      if (block && block.rows.length >= TABLE_BLOCK_ROWS) await terminal.print(alignedTable(block));
      if (!block || block.rows.length >= TABLE_BLOCK_ROWS) block = { columns: page.columns, rows: [] };
      block.rows = block.rows.concat(page.rows);
    }
    printed += page.rows.length;
    isFirst = false;
  }
  if (format === 'json') await terminal.print(printed > 0 ? '\n]' : ']');
  if (block) await terminal.print(alignedTable(block));
}

/** Rows for printing, from objects. Columns that hold numbers are aligned as such. */
export function rowsOf<Item extends Record<string, Value>>(names: (keyof Item & string)[], items: Item[]): Rows {
  return {
    columns: names.map((name) => ({
      name,
      type: items.some((item) => typeof item[name] === 'number') ? 'bigint' : 'varchar',
    })),
    rows: items.map((item) => names.map((name) => item[name] ?? null)),
  };
}
