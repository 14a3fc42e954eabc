import { queryRows } from '../client/read-rows.js';
import type { Context } from './context.js';
import { printRows, type Format } from './format.js';

export async function run(context: Context, sql: string, { format }: { format: Format }): Promise<void> {
  await context.withWarehouse(({ services }) => printRows(context.terminal, queryRows(services, sql), format));
}
