import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { draftColumns, snakeCase } from '../init/draft.js';
import { withSluice, type Manifest } from '../init/manifest.js';
import { asJson, EXAMPLE_COLUMNS, projectFiles, tableFiles, variableFor, type Draft } from '../init/scaffold.js';
import { ReadError } from '../intake/read-error.js';
import { append, compile, pipeline, table, text } from '../model/index.js';
import { readOptionsProblem, type ReadOptions } from '../model/read-options.js';
import { CONFIG_FILE, readConfig } from './config.js';
import type { Context } from './context.js';
import { UsageError } from './terminal.js';

function tableNameFor(file: string | undefined): string {
  const stem = snakeCase(basename(file ?? 'orders').replace(/\..*/, '')).replace(/^[\d_]+|(_\d+|_quarantine)+$/g, '');
  return stem || 'records';
}

const forShell = (path: string): string => (/^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);

export async function run(
  { terminal }: Context,
  file: string | undefined,
  { to, ...options }: ReadOptions & { to?: string },
): Promise<void> {
  const existing = await readConfig(process.cwd());
  if (existing && file === undefined)
    throw new UsageError(`There is a ${CONFIG_FILE} here already. Give a file to draft another table from.`);
  if (file !== undefined && !statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new UsageError(`There is no file ${file}.`);
  const problem = readOptionsProblem(options);
  if (problem) throw new UsageError(`${problem}.`);
  const [pipelineName = '', tableName, ...rest] = to?.split('.') ?? [
    existing?.pipelines[0]?.name ?? 'warehouse',
    tableNameFor(file),
  ];
  if (tableName === undefined || rest.length > 0) throw new UsageError('--to takes PIPELINE.TABLE.');

  const columns =
    file === undefined
      ? EXAMPLE_COLUMNS
      : await draftColumns(file, options).catch((error: unknown) => {
          throw error instanceof ReadError ? new ReadError(`${file}: ${error.message}`) : error;
        });
  const input = Object.fromEntries(columns.map(({ name }) => [name, text()]));
  compile([pipeline(pipelineName, { tables: [table(tableName, { input, write: append() })] })]);

  const draft: Draft = { pipeline: pipelineName, table: tableName, columns, options };
  const files = { ...tableFiles(draft), ...(!existing && projectFiles(draft)) };
  const [taken] = Object.keys(tableFiles(draft)).filter((path) => existsSync(path));
  if (taken) throw new UsageError(`${taken} is there already. Choose another name with --to PIPELINE.TABLE.`);
  const manifest = withSluice(
    existsSync('package.json')
      ? (JSON.parse(readFileSync('package.json', 'utf8')) as Manifest)
      : ({ private: true } as Manifest),
  );
  for (const [path, content] of Object.entries(files)) {
    const isKept = existsSync(path);
    mkdirSync(dirname(path), { recursive: true });
    if (!isKept) writeFileSync(path, content);
    await terminal.print(`${isKept ? 'kept   ' : 'wrote  '}${path}`);
  }
  if (existing)
    return terminal.print(
      `\nCheck the drafted types, then add ${variableFor(tableName)} to the ${pipelineName} pipeline in ${CONFIG_FILE}.`,
    );

  writeFileSync('package.json', asJson(manifest));
  await terminal.print(`wrote  package.json

Check the types in tables/${tableName}.ts, then:
  npm install
  npx sluice load ${file === undefined ? 'YOUR_FILE.csv' : forShell(file)}
  npx sluice query "SELECT * FROM ${pipelineName}.${tableName} LIMIT 10"
  npm test
  npx cdk deploy`);
}
