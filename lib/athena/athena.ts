import {
  GetQueryExecutionCommand,
  GetQueryResultsCommand,
  StartQueryExecutionCommand,
  type AthenaClient,
} from '@aws-sdk/client-athena';
import { randomUUID } from 'node:crypto';
import { describeFailure, QueryError, type QueryFailure } from './failure.js';

export type QueryState =
  | { state: 'running'; seconds: number }
  | { state: 'succeeded'; bytesScanned: number; resultUrl?: string }
  | { state: 'failed'; failure: QueryFailure };

export interface ResultColumn {
  name: string;
  /** Athena's name for the type, without precision. */
  type: string;
}

export type Cell = string | null;

export interface ResultPage {
  columns: ResultColumn[];
  rows: Cell[][];
}

export const isInvalidRequest = (error: unknown): error is Error =>
  (error as Error | undefined)?.name === 'InvalidRequestException';

/** Starts, follows and reads queries in one workgroup. */
export class Athena {
  constructor(
    private readonly client: AthenaClient,
    private readonly workGroup: string,
    private readonly sleep: (milliseconds: number) => Promise<void>,
    private readonly database?: string,
  ) {}

  /** Without a database of its own, a statement runs in `default`, which may not exist or be open to the caller. */
  in(database: string): Athena {
    return new Athena(this.client, this.workGroup, this.sleep, database);
  }

  /** Athena runs the statement once per token, however often it is asked. */
  async start(sql: string, token: string, OutputLocation?: string): Promise<string> {
    const { database } = this;
    const { QueryExecutionId } = await this.client.send(
      new StartQueryExecutionCommand({
        QueryString: sql,
        WorkGroup: this.workGroup,
        ClientRequestToken: token,
        QueryExecutionContext: database === undefined ? undefined : { Database: database },
        ResultConfiguration: OutputLocation === undefined ? undefined : { OutputLocation },
      }),
    );
    if (!QueryExecutionId) throw new QueryError('Athena accepted the query but gave it no id.');
    return QueryExecutionId;
  }

  /** Polls until the query ends or the pauses add up to `patience` milliseconds. */
  follow(queryId: string, patience: number): Promise<QueryState> {
    return this.poll(
      () => this.check(queryId),
      ({ state }) => state !== 'running',
      patience,
    );
  }

  /** The same for several, until any has ended. Gives those that have. */
  endedAmong(queryIds: string[], patience: number): Promise<string[]> {
    const ended = async (): Promise<string[]> => {
      const states = await Promise.all(queryIds.map((queryId) => this.check(queryId)));
      return queryIds.filter((_, index) => states[index]?.state !== 'running');
    };
    return this.poll(ended, ({ length }) => length > 0, patience);
  }

  private async poll<Found>(
    look: () => Promise<Found>,
    isFinal: (found: Found) => boolean,
    patience: number,
  ): Promise<Found> {
    for (let waited = 0, pause = 100; ; waited += pause, pause = Math.min(pause * 1.5, 1000)) {
      const found = await look();
      if (isFinal(found) || waited >= patience) return found;
      await this.sleep(pause);
    }
  }

  private async check(queryId: string): Promise<QueryState> {
    const { QueryExecution } = await this.client.send(new GetQueryExecutionCommand({ QueryExecutionId: queryId }));
    const status = QueryExecution?.Status ?? {};
    if (status.State === 'SUCCEEDED') {
      return {
        state: 'succeeded',
        bytesScanned: QueryExecution?.Statistics?.DataScannedInBytes ?? 0,
        resultUrl: QueryExecution?.ResultConfiguration?.OutputLocation,
      };
    }
    if (status.State === 'FAILED' || status.State === 'CANCELLED')
      return { state: 'failed', failure: describeFailure(status) };
    return { state: 'running', seconds: (Date.now() - (status.SubmissionDateTime?.getTime() ?? Date.now())) / 1000 };
  }

  /** The result of a query that has succeeded. There is always a first page, even with no rows. */
  async *pages(queryId: string): AsyncGenerator<ResultPage> {
    let token: string | undefined;
    do {
      const page = await this.client.send(new GetQueryResultsCommand({ QueryExecutionId: queryId, NextToken: token }));
      const columns = (page.ResultSet?.ResultSetMetadata?.ColumnInfo ?? []).map(({ Name = '', Type = 'varchar' }) => ({
        name: Name,
        type: Type,
      }));
      const rows = (page.ResultSet?.Rows ?? []).map(({ Data = [] }) => Data.map((cell) => cell.VarCharValue ?? null));
      // A SELECT's first row is its header. SHOW and DESCRIBE have none.
      const hasHeader = token === undefined && columns.every(({ name }, index) => rows[0]?.[index] === name);
      yield { columns, rows: hasHeader ? rows.slice(1) : rows };
      token = page.NextToken;
    } while (token !== undefined);
  }

  /** Runs a statement to its end, and gives its query id. */
  async run(sql: string): Promise<string> {
    return (await this.runInto(sql)).queryId;
  }

  /** Gives also where the result lies as a file: in the folder `location`, unless the workgroup insists on its own. */
  async runInto(sql: string, location?: string): Promise<{ queryId: string; resultUrl?: string }> {
    const queryId = await this.start(sql, randomUUID(), location).catch((error: unknown) => {
      throw isInvalidRequest(error) ? new QueryError(error.message, { cause: error, blame: 'table' }) : error;
    });
    const outcome = await this.follow(queryId, Infinity);
    if (outcome.state === 'failed') throw new QueryError(outcome.failure.message, { blame: outcome.failure.blame });
    return { queryId, resultUrl: outcome.state === 'succeeded' ? outcome.resultUrl : undefined };
  }

  /** Runs a query whose result is known to be small. */
  async rows(sql: string): Promise<Cell[][]> {
    const rows: Cell[][] = [];
    for await (const page of this.pages(await this.run(sql))) rows.push(...page.rows);
    return rows;
  }
}
