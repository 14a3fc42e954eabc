import type { ColumnType } from '../model/column.js';
import { READ_OPTIONS, type ReadOptions } from '../model/read-options.js';
import type { DraftColumn } from './draft.js';

export interface Draft {
  pipeline: string;
  table: string;
  columns: DraftColumn[];
  options: ReadOptions;
}

export const EXAMPLE_COLUMNS: DraftColumn[] = [
  { name: 'order_id', type: { kind: 'bigint' } },
  { name: 'ordered_on', type: { kind: 'date' } },
  { name: 'amount', type: { kind: 'decimal', precision: 18, scale: 2 } },
];

const SAMPLES: Record<ColumnType['kind'], string> = {
  text: "'example'",
  integer: '1',
  bigint: '1',
  double: '1.5',
  decimal: '12.5',
  boolean: 'true',
  date: "'2026-01-28'",
  timestamp: "'2026-01-28 10:30:00'",
};

const quoted = (text: string): string => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;

/** The suffix keeps it clear of reserved words, and of the names that the file imports. */
export const variableFor = (table: string): string =>
  `${table.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase())}Table`;

function declaration({ table, columns, options }: Draft): string {
  const imports = [...new Set(['append', 'table', ...columns.map(({ type }) => type.kind)])].sort();
  const inputs = columns.map(({ name, type, alias }) => {
    const factory = type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : `${type.kind}()`;
    return `    ${name}: ${factory}${alias === undefined ? '' : `.aliases(${quoted(alias)})`},`;
  });
  const read = READ_OPTIONS.flatMap((name) => (options[name] === undefined ? [] : `${name}: ${quoted(options[name])}`));
  return `import { ${imports.join(', ')} } from 'sluice';

export const ${variableFor(table)} = table('${table}', {
  description: 'One row per line of its files.',
  input: {
${inputs.join('\n')}
  },${read.length > 0 ? `\n  read: { ${read.join(', ')} },` : ''}
  // reject: { 'Missing ${columns[0]?.name}': ${quoted(`"${columns[0]?.name}" IS NULL`).replaceAll('\\"', '"')} },
  // For one row per key, use merge({ key: [...] }). Choose before the first load: a stored table keeps its mode.
  write: append(),
});
`;
}

const test = ({ pipeline, table, columns }: Draft): string => `import { expect, test } from '@jest/globals';
import { testWarehouse } from 'sluice/testing';
import config from '../sluice.config';

const row = {
${columns.map(({ name, type }) => `  ${name}: ${SAMPLES[type.kind]},`).join('\n')}
};

test('a valid row loads into ${table}', async () => {
  const warehouse = await testWarehouse(config.pipelines);
  try {
    expect(await warehouse.load('${pipeline}.${table}', [row])).toMatchObject({ status: 'COMPLETED', inserted: 1 });
    expect(await warehouse.query('SELECT count(*) AS n FROM ${pipeline}.${table}')).toEqual([{ n: 1 }]);
  } finally {
    await warehouse.close();
  }
});
`;

const config = ({ pipeline, table }: Draft): string => `import { defineConfig, pipeline } from 'sluice';
import { ${variableFor(table)} } from './tables/${table}';

export default defineConfig({
  pipelines: [pipeline('${pipeline}', { tables: [${variableFor(table)}] })],
});
`;

const APP = `import { App, Stack } from 'aws-cdk-lib';
import { Sluice } from 'sluice/cdk';
import config from './sluice.config';

const stack = new Stack(new App(), 'Sluice');
new Sluice(stack, 'Loader', {
  pipelines: config.pipelines,
  // alarmEmail: 'data-team@example.com',
});
`;

export const asJson = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;

export const tableFiles = (draft: Draft): Record<string, string> => ({
  [`tables/${draft.table}.ts`]: declaration(draft),
  [`test/${draft.table}.test.ts`]: test(draft),
});

export const projectFiles = (draft: Draft): Record<string, string> => ({
  'sluice.config.ts': config(draft),
  'app.ts': APP,
  'cdk.json': asJson({ app: 'npx tsx app.ts', context: { 'cli-telemetry': false } }),
  'tsconfig.json': asJson({
    compilerOptions: { target: 'es2022', module: 'preserve', strict: true, noEmit: true, skipLibCheck: true },
    exclude: ['cdk.out'],
  }),
  '.gitignore': 'node_modules/\ncdk.out/\n.sluice/\nsluice-report.html\n',
});
