import { isInvalidRequest } from '../../athena/athena.js';
import type { QueryFailure } from '../../athena/failure.js';
import { sha256 } from '../../ledger/ids.js';
import type { OpenRun } from '../../ledger/locks.js';
import type { Failure } from '../../ledger/records.js';
import type { Services } from '../../runtime/services.js';
import type { Statement } from '../../sql/statement.js';

const MAX_ATTEMPTS = 5;
const MAX_ROUNDS = 50;
/** Past this, a Wait state is cheaper than a function that polls. */
const PATIENCE_MILLISECONDS = 15_000;

export type StatementOutcome =
  | { state: 'succeeded'; queryId: string; bytesScanned: number }
  | { state: 'failed'; failure: QueryFailure }
  | { state: 'waiting'; seconds: number };

/**
 * Moves the run's current statement on. Its token is made from the run's progress, so a repeated step finds the query
 * that it had started instead of starting a second. `save` stores the progress, and throws if the lock has been lost.
 */
export async function runStatement(
  { athena, log }: Services,
  { runId, progress }: OpenRun,
  { sql, database }: { sql: string; database: string },
  save: () => Promise<void>,
): Promise<StatementOutcome> {
  const token = sha256(runId, progress.table, progress.step, progress.attempt, progress.failure !== undefined, sql);
  const tryAgain = async (seconds: number): Promise<StatementOutcome> => {
    progress.attempt++;
    progress.queryId = undefined;
    await save();
    return { state: 'waiting', seconds };
  };

  let queryId: string;
  try {
    queryId = progress.queryId ?? (await athena.start(sql, token, database));
  } catch (error) {
    if (!isInvalidRequest(error)) throw error;
    return { state: 'failed', failure: { message: error.message, transient: false, blamesTable: true } };
  }

  const outcome = await athena.follow(queryId, progress.queryId ? 0 : PATIENCE_MILLISECONDS).catch((error: unknown) => {
    if (isInvalidRequest(error) && progress.queryId) return undefined;
    throw error;
  });
  // Athena has forgotten the query, so it ended long ago one way or the other. Every statement is safe to repeat.
  if (!outcome) return tryAgain(0);
  if (outcome.state === 'succeeded') return { ...outcome, queryId };
  if (outcome.state === 'running') {
    progress.queryId = queryId;
    await save();
    return { state: 'waiting', seconds: Math.round(Math.min(Math.max(outcome.seconds / 4, 2), 60)) };
  }
  if (outcome.failure.hasMoreToDo && progress.attempt < MAX_ROUNDS) return tryAgain(0);
  if (!outcome.failure.transient || progress.attempt + 1 >= MAX_ATTEMPTS) return outcome;
  log({ level: 'WARN', message: `A statement will be sent again: ${outcome.failure.message}`, runId, queryId });
  return tryAgain(Math.ceil(Math.random() * 2 ** (progress.attempt + 1)));
}

/** A statement, and what to do with its result. That may show a failure. */
export type Step = Statement & { read?: (queryId: string) => Promise<Failure | void> };
