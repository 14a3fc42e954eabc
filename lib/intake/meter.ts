import type { DuckDBConnection } from '@duckdb/node-api';

/** Without this, DuckDB does not work out how far a statement has got. */
export const KEEP_TRACK = 'SET enable_progress_bar = true; SET enable_progress_bar_print = false';

const TICK_MILLISECONDS = 500;

/** Tells `meter` now and then what share of a connection's statement is done, for as long as `work` takes. */
export async function metered<Result>(
  connection: DuckDBConnection,
  meter: ((share: number) => void) | undefined,
  work: Promise<Result>,
): Promise<Result> {
  const tick = (): void => {
    const { percentage } = connection.progress;
    if (percentage > 0) meter?.(Math.min(percentage / 100, 1));
  };
  const timer = setInterval(tick, TICK_MILLISECONDS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}
