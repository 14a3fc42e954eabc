import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import type { Cell } from '../athena/athena.js';
import type { PostgresCopy } from '../model/declare.js';
import type { SchemaColumn } from '../sql/schema.js';

const field = (cell: Cell): string => (cell === null ? '' : `"${cell.replaceAll('"', '""').replaceAll('\0', '')}"`);

/** Why the copy's constraints would refuse a row, if they would. One such row must not stop all the others. */
export function breachIn(
  row: Cell[],
  columns: SchemaColumn[],
  { notNull, only }: Required<PostgresCopy>,
): string | undefined {
  const index = columns.findIndex(({ name }, place) => {
    const [cell = null, values] = [row[place], only[name]];
    return cell === null ? notNull.includes(name) : Array.isArray(values) && !values.includes(cell);
  });
  if (index < 0) return undefined;
  const [file, line] = ['source_file', 'source_line'].map(
    (part) => row[columns.findIndex(({ name }) => name === part)],
  );
  const cause = row[index] === null ? 'is null' : 'has a value that is not allowed';
  return `${file ? `${file} line ${line}` : 'a row'}, in which ${columns[index]?.name} ${cause}`;
}

/** `into` is a table's name, with or without a list of columns. */
export function sendRows(client: pg.Client, into: string, blocks: AsyncIterable<Cell[][]>): Promise<void> {
  return pipeline(
    async function* () {
      for await (const rows of blocks) yield rows.map((row) => `${row.map(field).join(',')}\n`).join('');
    },
    client.query(copyFrom(`COPY ${into} FROM STDIN (FORMAT csv)`)),
  );
}
