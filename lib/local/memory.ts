import type { DuckDBConnection } from '@duckdb/node-api';
import { totalmem } from 'node:os';
import { literal } from '../sql/quote.js';

/** Past this, a statement spills to disk. It keeps a process that replaces a million rows under 1 GB. */
export const USUAL_MEMORY = '768MB';
const SHARE_OF_MACHINE = 0.6;

const isOutOfMemory = (error: unknown): boolean => (error as Error).message.startsWith('Out of Memory');

/** DuckDB cannot spill all that a chain of windows holds. Such a statement runs again, with much of the machine's memory. */
export async function withEnoughMemory<Result>(
  connection: DuckDBConnection,
  usual: string,
  run: () => Promise<Result>,
): Promise<Result> {
  try {
    return await run();
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
  }
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  await connection.run(`SET memory_limit = '${Math.floor(available * SHARE_OF_MACHINE)}B'`);
  try {
    return await run();
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
    throw new Error('This machine has too little memory for it. Take fewer rows at a time.', { cause: error });
  } finally {
    // The statement's outcome stands, even if the memory cannot be given back yet.
    await connection.run(`SET memory_limit = ${literal(usual)}`).catch(() => {});
  }
}
