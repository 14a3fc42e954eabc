import { DuckDBInstance, type DuckDBConnection, type DuckDBMaterializedResult } from '@duckdb/node-api';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KEEP_TRACK, metered } from './meter.js';

/** Settings under which DuckDB never fetches an extension. */
export const OFFLINE = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };

/** One file's private scratch folder and connection. DuckDB is only started if it is needed. */
export class Workspace {
  /** Is told how far the reading has got. */
  report: (progress: string) => void = () => {};
  /** Puts the share of a long statement that is done into words. */
  describeShare?: (share: number) => string;
  private connection?: DuckDBConnection;
  private readonly others: { close(): void }[] = [];

  constructor(
    private readonly instance: () => Promise<DuckDBInstance>,
    private readonly folder: string,
  ) {}

  path(name: string): string {
    return join(this.folder, name);
  }

  /** Has something that a reader has opened closed with the workspace. */
  keep<Open extends { close(): void }>(open: Open): Open {
    this.others.push(open);
    return open;
  }

  async run(sql: string): Promise<DuckDBMaterializedResult> {
    const [connection, { describeShare }] = [await this.connect(), this];
    return metered(connection, describeShare && ((share) => this.report(describeShare(share))), connection.run(sql));
  }

  interrupt(): void {
    this.connection?.interrupt();
  }

  /** The first column, a chunk at a time. Nothing else may run on the connection meanwhile. */
  async *texts(sql: string): AsyncGenerator<string> {
    const result = await (await this.connect()).stream(sql);
    for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0;)
      yield* chunk.getColumnValues(0) as string[];
  }

  /** The first row, with every value as text. */
  async first(sql: string): Promise<Record<string, string | undefined> | undefined> {
    const [row] = await (await this.run(sql)).getRowObjects();
    return row && Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value?.toString()]));
  }

  async close(): Promise<void> {
    for (const other of this.others) other.close();
    this.connection?.closeSync();
    await rm(this.folder, { recursive: true, force: true });
  }

  private async connect(): Promise<DuckDBConnection> {
    if (!this.connection) {
      this.connection = await (await this.instance()).connect();
      await this.connection.run(KEEP_TRACK);
    }
    return this.connection;
  }
}

/** The DuckDB that reads files. What does not fit its memory limit spills to the scratch folder. */
export class IntakeEngine {
  private instance?: Promise<DuckDBInstance>;
  private cleared?: Promise<void>;

  constructor(private readonly scratch: string) {}

  async withWorkspace<Result>(work: (workspace: Workspace) => Promise<Result>): Promise<Result> {
    // A process that was killed, or a function that timed out, leaves its files behind.
    await (this.cleared ??= rm(this.scratch, { recursive: true, force: true }).catch(() => {}));
    await mkdir(this.scratch, { recursive: true });
    const workspace = new Workspace(() => this.start(), await mkdtemp(join(this.scratch, 'file-')));
    try {
      return await work(workspace);
    } catch (error) {
      await this.dropIfBroken(workspace);
      throw error;
    } finally {
      await workspace.close();
    }
  }

  async close(): Promise<void> {
    (await this.instance)?.closeSync();
    this.instance = undefined;
  }

  /** Some damaged Parquet files make DuckDB refuse all further work. The next file gets a new one. */
  private async dropIfBroken(workspace: Workspace): Promise<void> {
    const { instance } = this;
    const isBroken =
      instance &&
      (await workspace.run('SELECT 1').then(
        () => false,
        () => true,
      ));
    if (!isBroken || this.instance !== instance) return;
    this.instance = undefined;
    (await instance.catch(() => undefined))?.closeSync();
  }

  private start(): Promise<DuckDBInstance> {
    const options = { ...OFFLINE, memory_limit: '700MB', temp_directory: join(this.scratch, 'spill') };
    return (this.instance ??= DuckDBInstance.create(':memory:', options).catch((error: unknown) => {
      this.instance = undefined;
      throw error;
    }));
  }
}

/** For a one-off job outside any warehouse. */
export async function withScratchWorkspace<Result>(work: (workspace: Workspace) => Promise<Result>): Promise<Result> {
  const scratch = await mkdtemp(join(tmpdir(), 'sluice-'));
  const engine = new IntakeEngine(join(scratch, 'work'));
  try {
    return await engine.withWorkspace(work);
  } finally {
    await engine.close();
    await rm(scratch, { recursive: true, force: true });
  }
}
