import { writeFile } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import { queryRows, type Value } from '../client/read-rows.js';
import { withScratchWorkspace } from '../intake/engine.js';
import { spool } from '../intake/spool.js';
import { findTable, visibleColumns } from '../model/plan.js';
import { plural } from '../model/words.js';
import { cast, identifier, literal } from '../sql/quote.js';
import { PROVENANCE, quotedNames, targetOf, type SchemaColumn } from '../sql/schema.js';
import { writeWhole } from '../write-whole.js';
import type { Context } from './context.js';
import { csvLines } from './format.js';
import { UsageError } from './terminal.js';

type Writer = (path: string, columns: SchemaColumn[], pages: AsyncIterable<Value[][]>) => Promise<void>;

const writeCsv: Writer = (path, columns, pages) =>
  writeFile(
    path,
    (async function* () {
      yield csvLines([columns.map(({ name }) => name)]);
      for await (const rows of pages) yield csvLines(rows);
    })(),
  );

const writeParquet: Writer = (path, columns, pages) =>
  withScratchWorkspace(async (workspace) => {
    async function* rows(): AsyncGenerator<Value[]> {
      for await (const page of pages) yield* page;
    }
    // The letter in front keeps an empty text apart from null.
    const source = await spool(workspace.path('rows.csv'), columns.length, rows(), (row) =>
      row.map((value) => (value === null ? undefined : `v${String(value)}`)),
    );
    const typed = columns.map(({ name, type }, index) => `${cast(`c${index}[2:]`, type)} AS ${identifier(name)}`);
    await workspace.run(
      `COPY (SELECT ${typed.join(', ')} FROM ${source}) TO ${literal(resolve(path))} (FORMAT parquet)`,
    );
  });

const WRITERS = new Map([
  ['.csv', writeCsv],
  ['.parquet', writeParquet],
]);

export async function run(context: Context, tableId: string, { out }: { out: string }): Promise<void> {
  const table = findTable(await context.plan(), tableId);
  const write = WRITERS.get(extname(out).toLowerCase());
  if (!write) throw new UsageError(`--out must end in .csv or .parquet, and ${out} does not.`);
  const columns = [...visibleColumns(table), ...PROVENANCE];
  let count = 0;
  await context.withWarehouse(({ services }) => {
    async function* pages(): AsyncGenerator<Value[][]> {
      for await (const { rows } of queryRows(
        services,
        `SELECT ${quotedNames(columns).join(', ')} FROM ${targetOf(table)}`,
      )) {
        context.terminal.progress(`exported ${plural((count += rows.length), 'row')}`);
        yield rows;
      }
    }
    return writeWhole(out, (path) => write(path, columns, pages()));
  });
  await context.terminal.print(`Wrote ${plural(count, 'row')} to ${out}.`);
}
