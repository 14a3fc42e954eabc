import type { QueryExecutionStatus } from '@aws-sdk/client-athena';

export interface QueryFailure {
  message: string;
  /** The same statement may well succeed if it is sent again. */
  transient: boolean;
  /** The fault lies with the tables or the right to write them, not with the rows. */
  blamesTable: boolean;
  /** OPTIMIZE and VACUUM do a bounded amount, then fail to say that there is more. */
  hasMoreToDo?: boolean;
  hasTooManyPartitions?: boolean;
}

/** Such a message may quote a cell, so none of its words are believed. */
const ROW_FAULT =
  /^(INVALID_(CAST_ARGUMENT|FUNCTION_ARGUMENT|ARGUMENTS|LITERAL)|DIVISION_BY_ZERO|NUMERIC_VALUE_OUT_OF_RANGE|GENERIC_USER_ERROR|EXCEEDED_FUNCTION_MEMORY_LIMIT|JSON_\w+|PATH_EVALUATION_ERROR):/;
const TRANSIENT = /ICEBERG_COMMIT_ERROR|SlowDown|Throttl|Rate exceeded|TooManyRequests/i;
const TABLE_FAULT =
  /ICEBERG_COMMIT_ERROR|(TABLE|COLUMN|SCHEMA)_NOT_FOUND|PERMISSION_DENIED|Access ?Denied|not authorized|Insufficient (Lake Formation )?permission|mismatched column types|don't match/i;
const SYSTEM_ERROR = 1;

export function describeFailure({ State, StateChangeReason, AthenaError }: QueryExecutionStatus): QueryFailure {
  const message = StateChangeReason ?? AthenaError?.ErrorMessage ?? `The query ended as ${State}.`;
  const words = ROW_FAULT.test(message) ? '' : message;
  const type = AthenaError?.ErrorType ?? -1;
  const throttled = type >= 1400 && type <= 1406;
  const denied = type === 1500 || type === 1501;
  // A commit conflict is told by its text, since Athena may not mark it as retryable.
  const transient =
    AthenaError?.Retryable === true ||
    AthenaError?.ErrorCategory === SYSTEM_ERROR ||
    throttled ||
    TRANSIENT.test(words);
  return {
    message,
    transient,
    blamesTable: denied || throttled || TABLE_FAULT.test(words),
    hasMoreToDo: /_MORE_RUNS_NEEDED/.test(words),
    hasTooManyPartitions: /_TOO_MANY_OPEN_PARTITIONS/.test(words),
  };
}

export class QueryError extends Error {
  override name = 'QueryError';
}
