import type { QueryExecutionStatus } from '@aws-sdk/client-athena';

/**
 * Where the fault lies:
 * - `rows`: in some value.
 * - `table`: in the tables, their SQL, or the right to write them.
 * - `size`: the statement is more than Athena has the resources for.
 * - `cancelled`: the scan limit, the time limit or somebody has stopped it. It is billed, and would be stopped again.
 * - `outage`: the same statement may well succeed if it is sent again.
 */
export type Blame = 'rows' | 'table' | 'size' | 'cancelled' | 'outage';

export interface QueryFailure {
  message: string;
  blame: Blame;
  /** OPTIMIZE and VACUUM do a bounded amount, then fail to say that there is more. */
  hasMoreToDo?: boolean;
  hasTooManyPartitions?: boolean;
}

/** Such a message may quote a cell, so none of its words are believed. */
const ROW_FAULT =
  /^(INVALID_(CAST_ARGUMENT|FUNCTION_ARGUMENT|ARGUMENTS|LITERAL)|DIVISION_BY_ZERO|NUMERIC_VALUE_OUT_OF_RANGE|GENERIC_USER_ERROR|EXCEEDED_FUNCTION_MEMORY_LIMIT|JSON_\w+|PATH_EVALUATION_ERROR):/;
const CANCELLED = /Bytes scanned limit|Query time ?out|EXCEEDED_(SCAN|TIME)_LIMIT/i;
const EXHAUSTED = /exhausted resources|EXCEEDED_(LOCAL|GLOBAL)_MEMORY_LIMIT/i;
// A commit conflict is told by its text, since Athena may not mark it as retryable.
const OUTAGE = /ICEBERG_COMMIT_ERROR|Slow ?Down|Throttl|Rate exceeded|TooManyRequests|Service ?Unavailable/i;
const DENIED = /PERMISSION_DENIED|Access ?Denied|not authorized|Insufficient (Lake Formation )?permission/i;
const TABLE_FAULT = /(TABLE|COLUMN|SCHEMA)_NOT_FOUND|mismatched column types|don't match/i;
const USER_ERROR = 2;

function blameFor(message: string, { State, AthenaError }: QueryExecutionStatus): Blame {
  const { ErrorCategory = USER_ERROR, ErrorType: type = -1, Retryable } = AthenaError ?? {};
  const isAmong = (first: number, last: number): boolean => type >= first && type <= last;
  if (ROW_FAULT.test(message)) return 'rows';
  if (State === 'CANCELLED' || CANCELLED.test(message) || type === 206 || type === 210) return 'cancelled';
  if (isAmong(1500, 1501) || DENIED.test(message)) return 'table';
  if (isAmong(0, 8) || EXHAUSTED.test(message)) return 'size';
  if (Retryable === true || ErrorCategory !== USER_ERROR || isAmong(1400, 1406) || OUTAGE.test(message))
    return 'outage';
  return TABLE_FAULT.test(message) ? 'table' : 'rows';
}

export function describeFailure(status: QueryExecutionStatus): QueryFailure {
  const { State, StateChangeReason, AthenaError } = status;
  const message = StateChangeReason ?? AthenaError?.ErrorMessage ?? `The query ended as ${State}.`;
  const words = ROW_FAULT.test(message) ? '' : message;
  return {
    message,
    blame: blameFor(message, status),
    hasMoreToDo: /_MORE_RUNS_NEEDED/.test(words),
    hasTooManyPartitions: /_TOO_MANY_OPEN_PARTITIONS/.test(words),
  };
}

export class QueryError extends Error {
  override name = 'QueryError';
  readonly blame?: Blame;

  constructor(message: string, options?: ErrorOptions & { blame?: Blame }) {
    super(message, options);
    this.blame = options?.blame;
  }
}

/** What the SDK adds to the error of a call. */
interface CallError extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number };
}

const PASSING =
  /Throttl|TooManyRequests|SlowDown|LimitExceeded|ThroughputExceeded|Unavailable|Internal(Server|Error|Failure)|Timeout(Error)?$|^E(CONNRESET|CONNREFUSED|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN)$/;

/** Whether a statement or any other call to AWS has failed for a cause that passes by itself. */
export function isOutage(error: unknown): boolean {
  if (error instanceof QueryError) return error.blame === 'outage';
  const { name, code = '', $metadata: { httpStatusCode = 0 } = {} } = error as CallError;
  return httpStatusCode >= 500 || httpStatusCode === 429 || PASSING.test(name) || PASSING.test(code);
}
