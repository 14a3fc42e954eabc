import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { loadFiles, type FileResult, type LoadResult } from '../client/load-files.js';
import { objectsOf, type Rows, type Value } from '../client/read-rows.js';
import { rejectedRows } from '../client/rejected-rows.js';
import { userQuery } from '../client/user-query.js';
import { LocalHome } from '../local/home.js';
import { compile } from '../model/compile.js';
import type { Config } from '../model/config.js';
import type { Pipeline } from '../model/declare.js';
import { findTable } from '../model/plan.js';
import { FORCE_METADATA, NOW_METADATA } from '../runtime/metadata.js';

export type { FileResult };
export type Row = Record<string, Value>;

/** Rows as objects, the text or bytes of a file, or the path of one. */
export type Content = Record<string, unknown>[] | string | Uint8Array | { path: string };

/** A file's result. It is `PARTIAL` if the file loaded but a table or a check failed in its run, as `errors` then says. */
export type TestResult = Omit<FileResult, 'status'> & {
  status: FileResult['status'] | 'PARTIAL';
  errors?: LoadResult['errors'];
} & Pick<LoadResult, 'fed' | 'warned'>;

export interface TestWarehouse {
  /** Loads one file into `pipeline.table`, through the real handlers and state machine. `now` fixes the clock, and `name` is its path in the table's folder. */
  load(
    table: string,
    content: Content,
    options?: { now?: string; force?: boolean; name?: string },
  ): Promise<TestResult>;
  /** Values come as they do with `--format json`. */
  query(sql: string): Promise<Row[]>;
  rejects(table: string): Promise<Row[]>;
  /** Deletes the warehouse. */
  close(): Promise<void>;
}

async function collect(pages: AsyncIterable<Rows>): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const page of pages) rows.push(...objectsOf(page));
  return rows;
}

const warn = (message: string): void => console.warn(`Sluice: ${message}`);

const asJson = (rows: object[]): string =>
  JSON.stringify(rows, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));

/** An empty warehouse on the local engine, in a temporary folder. */
export async function testWarehouse(
  pipelines: Pipeline | Pipeline[],
  { strictSql }: Pick<Config, 'strictSql'> = {},
): Promise<TestWarehouse> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const plan = compile([pipelines].flat(), { strictSql });
  plan.warnings.forEach(warn);
  const folder = await mkdtemp(join(tmpdir(), 'sluice-test-'));
  const home = await LocalHome.open({ folder, plan });
  let saved = 0;

  async function save(content: Content): Promise<string> {
    if (typeof content === 'object' && 'path' in content) return content.path;
    const path = join(folder, `file-${++saved}`);
    await writeFile(path, Array.isArray(content) ? asJson(content) : content);
    return path;
  }

  return {
    async load(table, content, { now, force, name } = {}) {
      const path = await save(content);
      const { files, errors, fed, warned } = await loadFiles(
        home,
        [{ path, table: findTable(plan, table), name: name ?? basename(path) }],
        {
          ...(now !== undefined && { [NOW_METADATA]: now }),
          ...(force && { [FORCE_METADATA]: 'true' }),
        },
      );
      const file = { ...(files[0] as FileResult), ...(fed && { fed }), ...(warned && { warned }) };
      if (errors.length === 0) return file;
      const message = [file.message, ...errors.map((error) => `${error.table} failed: ${error.message}`)].join(' ');
      return { ...file, status: file.status === 'FAILED' ? 'FAILED' : 'PARTIAL', message, errors };
    },
    query: (sql) => collect(userQuery(home, sql, warn)),
    rejects: (table) => collect(rejectedRows(home.services, findTable(plan, table))),
    async close() {
      await home.close();
      await rm(folder, { recursive: true, force: true });
    },
  };
}
