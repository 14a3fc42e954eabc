import type { QueryExecutionStatus } from '@aws-sdk/client-athena';

export interface QueryFailure {
  message: string;
  /** The same statement may well succeed if it is sent again. */
  transient: boolean;
  /** The fault lies with the tables or the right to write them, not with the rows. */
  blamesTable: boolean;
}

const TRANSIENT = /ICEBERG_COMMIT_ERROR|SlowDown|Throttl|Rate exceeded|TooManyRequests/i;
const TABLE_FAULT =
  /ICEBERG_COMMIT_ERROR|(TABLE|COLUMN|SCHEMA)_NOT_FOUND|PERMISSION_DENIED|Access ?Denied|not authorized|Insufficient (Lake Formation )?permission|mismatched column types|don't match/i;
const SYSTEM_ERROR = 1;

export function describeFailure({ State, StateChangeReason, AthenaError }: QueryExecutionStatus): QueryFailure {
  const message = StateChangeReason ?? AthenaError?.ErrorMessage ?? `The query ended as ${State}.`;
  const type = AthenaError?.ErrorType ?? -1;
  const throttled = type >= 1400 && type <= 1406;
  const denied = type === 1500 || type === 1501;
  // A commit conflict is told by its text, since Athena may not mark it as retryable.
  const transient =
    AthenaError?.Retryable === true ||
    AthenaError?.ErrorCategory === SYSTEM_ERROR ||
    throttled ||
    TRANSIENT.test(message);
  return { message, transient, blamesTable: denied || throttled || TABLE_FAULT.test(message) };
}

export class QueryError extends Error {
  override name = 'QueryError';
}
