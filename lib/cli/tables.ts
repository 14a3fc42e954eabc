import { listTables } from '../client/list-tables.js';
import type { Context } from './context.js';
import { printRows, rowsOf, type Format } from './format.js';

export async function run(context: Context, { format }: { format: Format }): Promise<void> {
  const tables = await context.withWarehouse(({ services }) => listTables(services));
  await printRows(
    context.terminal,
    [rowsOf(['table', 'mode', 'rows', 'rejected', 'held', 'last_load'], tables)],
    format,
  );
}
