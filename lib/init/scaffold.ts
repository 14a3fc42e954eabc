import type { ColumnType } from '../model/column.js';
import { READ_OPTIONS } from '../model/read-options.js';
import type { DraftColumn, TableDraft } from './draft.js';

export interface Draft extends TableDraft {
  pipeline: string;
  table: string;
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
  decimal: '0.5',
  boolean: 'true',
  date: "'2026-01-28'",
  timestamp: "'2026-01-28 10:30:00'",
};

const quoted = (text: string): string =>
  `'${JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\(.)/g, (pair, letter) => (letter === '"' ? '"' : pair))
    .replaceAll("'", "\\'")}'`;

/** The suffix keeps it clear of reserved words, and of the names that the file imports. */
export const variableFor = (table: string): string =>
  `${table.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase())}Table`;

export const importOf = (table: string): string => `import { ${variableFor(table)} } from './tables/${table}';`;

const asCode = (value: string | number | boolean | string[]): string =>
  Array.isArray(value)
    ? `[${value.map(quoted).join(', ')}]`
    : typeof value === 'string'
      ? quoted(value)
      : String(value);

function declaration({ table, columns, options, key, reject = {} }: Draft): string {
  const imports = [...new Set([key ? 'merge' : 'append', 'table', ...columns.map(({ type }) => type.kind)])].sort();
  const inputs = columns.map(({ name, type, alias, isOptional }) => {
    const factory = type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : `${type.kind}()`;
    return `    ${name}: ${factory}${alias === undefined ? '' : `.aliases(${quoted(alias)})`}${isOptional ? '.optional()' : ''},`;
  });
  const read = READ_OPTIONS.flatMap((name) => (options[name] === undefined ? [] : `${name}: ${asCode(options[name])}`));
  const rules = (given: Record<string, string>): string =>
    `reject: { ${Object.entries(given)
      .map(([reason, sql]) => `${quoted(reason)}: ${quoted(sql)}`)
      .join(', ')} },`;
  const first = columns[0]?.name;
  return `import { ${imports.join(', ')} } from 'sluice';

export const ${variableFor(table)} = table('${table}', {
  description: 'One row per ${key ?? 'line of its files'}.',
  input: {
${inputs.join('\n')}
  },${read.length > 0 ? `\n  read: { ${read.join(', ')} },` : ''}
  ${Object.keys(reject).length > 0 ? rules(reject) : `// ${rules({ [`Missing ${first}`]: `"${first}" IS NULL` })}`}
  // ${key ? 'To keep every line, use append()' : 'For one row per key, use merge({ key: [...] })'}. After the first load, that takes a rebuild.
  write: ${key ? `merge({ key: ['${key}'] })` : 'append()'},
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
  const warehouse = await testWarehouse(config.pipelines, { strictSql: config.strictSql });
  try {
    expect(await warehouse.load('${pipeline}.${table}', [row])).toMatchObject({ status: 'COMPLETED', inserted: 1 });
    expect(await warehouse.query('SELECT count(*) AS n FROM ${pipeline}.${table}')).toEqual([{ n: 1 }]);
  } finally {
    await warehouse.close();
  }
});
`;

const config = (pipeline: string, tables: string[]): string => `import { defineConfig, pipeline } from 'sluice';
${tables.map(importOf).join('\n')}

export default defineConfig({
  pipelines: [pipeline('${pipeline}', { tables: [${tables.map(variableFor).join(', ')}] })],
  // SQL that Athena would refuse is an error here too.
  strictSql: true,
});
`;

const APP = `import { App, Stack } from 'aws-cdk-lib';
import { Sluice } from 'sluice/cdk';
import config from './sluice.config';

const stack = new Stack(new App(), 'Sluice');
new Sluice(stack, 'Loader', {
  pipelines: config.pipelines,
  strictSql: config.strictSql,
  // alarmEmail: 'data-team@example.com',
});
`;

export const asJson = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;

export const tableFiles = (draft: Draft): Record<string, string> => ({
  [`tables/${draft.table}.ts`]: declaration(draft),
  [`test/${draft.table}.test.ts`]: test(draft),
});

export const projectFiles = (pipeline: string, tables: string[]): Record<string, string> => ({
  'sluice.config.ts': config(pipeline, tables),
  'app.ts': APP,
  'cdk.json': asJson({ app: 'npx tsx app.ts', context: { 'cli-telemetry': false } }),
  'tsconfig.json': asJson({
    compilerOptions: { target: 'es2022', module: 'preserve', strict: true, noEmit: true, skipLibCheck: true },
    exclude: ['cdk.out'],
  }),
  '.gitignore': 'node_modules/\ncdk.out/\n.sluice/\nsluice-report.html\n',
});
