import type {
  GetQueryResultsInput,
  GetQueryResultsOutput,
  QueryExecution,
  StartQueryExecutionInput,
} from '@aws-sdk/client-athena';
import { randomUUID } from 'node:crypto';
import { withoutMarks } from '../dialect/marks.js';
import { tokenize, withoutSpace } from '../dialect/syntax/tokens.js';
import { serviceError, type Operations } from './answer.js';
import type { ResultRows, SqlEngine } from './engine.js';

const PAGE_ROWS = 1000;
const MAX_SQL_BYTES = 262_144;
/** Older queries are forgotten, as on Athena, so that a long-lived process does not grow. */
const REMEMBERED = 200;

interface Query {
  token: string;
  execution: QueryExecution;
  rows?: ResultRows;
}

const invalid = (message: string): Error => serviceError('InvalidRequestException', message);

function checkRequest(sql: string, token: string): void {
  if (token.length < 32 || token.length > 128) throw invalid('ClientRequestToken must have 32 to 128 characters.');
  if (Buffer.byteLength(withoutMarks(sql)) > MAX_SQL_BYTES)
    throw invalid(`The statement is longer than Athena's limit of ${MAX_SQL_BYTES} bytes.`);
  if (
    withoutSpace(tokenize(sql))
      .slice(0, -1)
      .some(({ text }) => text === ';')
  )
    throw invalid('Only one sql statement is allowed.');
}

/** Athena's API over any SQL engine. */
export class LocalAthena {
  private readonly queries = new Map<string, Query>();

  constructor(private readonly engine: SqlEngine) {}

  readonly operations: Operations = {
    StartQueryExecution: (request: StartQueryExecutionInput) => this.start(request),
    GetQueryExecution: async ({ QueryExecutionId }: GetQueryResultsInput) => ({
      QueryExecution: this.find(QueryExecutionId).execution,
    }),
    GetQueryResults: async (request: GetQueryResultsInput) => this.page(request),
  };

  private async start(request: StartQueryExecutionInput): Promise<object> {
    const { QueryString: sql = '', ClientRequestToken: token = randomUUID(), QueryExecutionContext } = request;
    checkRequest(sql, token);
    const earlier = [...this.queries.values()].find((query) => query.token === token)?.execution;
    if (earlier && earlier.Query !== sql) throw invalid('Idempotent parameters do not match');
    if (earlier) return { QueryExecutionId: earlier.QueryExecutionId };

    const QueryExecutionId = randomUUID();
    const execution: QueryExecution = {
      QueryExecutionId,
      Query: sql,
      Status: { State: 'RUNNING', SubmissionDateTime: new Date() },
    };
    const query: Query = { token, execution };
    this.queries.set(QueryExecutionId, query);
    for (const id of [...this.queries.keys()].slice(0, -REMEMBERED)) this.queries.delete(id);
    try {
      const { rows, bytesScanned } = await this.engine.execute(sql, QueryExecutionContext?.Database);
      query.rows = rows;
      execution.Statistics = { DataScannedInBytes: bytesScanned };
      execution.Status = { State: 'SUCCEEDED' };
    } catch (error) {
      const { message } = error as Error;
      execution.Status = {
        State: 'FAILED',
        StateChangeReason: message,
        AthenaError: { ErrorCategory: 2, ErrorMessage: message },
      };
    }
    return { QueryExecutionId };
  }

  private find(id = ''): Query {
    const query = this.queries.get(id);
    if (!query) throw invalid(`QueryExecution ${id} was not found`);
    return query;
  }

  private page({ QueryExecutionId, NextToken }: GetQueryResultsInput): GetQueryResultsOutput {
    const { execution, rows } = this.find(QueryExecutionId);
    const state = execution.Status?.State;
    if (state !== 'SUCCEEDED') throw invalid(`Query did not finish successfully. Final query state: ${state}`);
    if (!rows) return { ResultSet: { Rows: [], ResultSetMetadata: { ColumnInfo: [] } } };

    const header = NextToken === undefined ? [rows.columns.map(({ name }) => name)] : [];
    const start = Number(NextToken ?? 0);
    const end = start + PAGE_ROWS - header.length;
    return {
      ResultSet: {
        ResultSetMetadata: { ColumnInfo: rows.columns.map(({ name, type }) => ({ Name: name, Type: type })) },
        Rows: [...header, ...rows.slice(start, end)].map((row) => ({
          Data: row.map((cell) => (cell === null ? {} : { VarCharValue: cell })),
        })),
      },
      NextToken: end < rows.count ? String(end) : undefined,
    };
  }
}
