import { build } from 'esbuild';
import { chmod, readdir, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { digestOf, filesUnder } from './digest.js';

const common = {
  define: { SLUICE_BUILD: JSON.stringify(digestOf(filesUnder('lib'))) },
  bundle: true,
  platform: 'node',
  format: 'esm',
  mainFields: ['module', 'main'],
  logLevel: 'warning',
  // Bundled CommonJS packages still call require() for Node's own modules.
  banner: {
    js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
  },
};

/** The local interpreter can also call real Lambda functions and validate definitions. Local mode does neither. */
const leanInterpreter = {
  name: 'lean-interpreter',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(@aws-sdk\/(client-lambda|credential-providers)|asl-validator)$/ }, ({ path, importer }) =>
      importer.includes('aws-local-stepfunctions') ? { path, namespace: 'left-out' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: 'module.exports = {};' }));
  },
};

/** What users import. As CommonJS it loads everywhere, jest included. */
const library = {
  ...common,
  format: 'cjs',
  target: 'node20',
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  define: { ...common.define, 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
};
/** Less to parse at each start. Names stay, for the sake of stack traces. */
const COMPACT = { minifyWhitespace: true, minifySyntax: true, lineLimit: 200 };
/** All else is bundled, so these are all that a project has to install. */
const NATIVE = ['@duckdb/node-bindings', 'dynalite', 'esbuild', 'pg-native'];

for (const name of await readdir('dist').catch(() => []))
  if (!name.startsWith('types')) await rm(`dist/${name}`, { recursive: true });
await Promise.all([
  build({
    ...common,
    entryPoints: ['bin/sluice.ts'],
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    splitting: true,
    target: 'node20',
    ...COMPACT,
    external: NATIVE,
    plugins: [leanInterpreter],
  }),
  build({
    ...library,
    entryPoints: {
      index: 'lib/index.ts',
      cdk: 'lib/infra/index.ts',
      testing: 'lib/testing/index.ts',
      app: 'bin/app.ts',
    },
    ...COMPACT,
    external: [...NATIVE, 'aws-cdk-lib', 'constructs'],
    plugins: [leanInterpreter],
  }),
  build({
    ...library,
    entryPoints: { 'sql-grammar': 'lib/dialect/syntax/grammar.ts' },
    // The tree is read by the names of the grammar's classes.
    keepNames: true,
    ...COMPACT,
  }),
  build({
    ...common,
    entryPoints: (await readdir('functions')).map((file) => `functions/${file}`),
    outdir: 'dist/functions',
    outExtension: { '.js': '.mjs' },
    splitting: true,
    target: 'node24',
    alias: { '@duckdb/node-bindings': '@duckdb/node-bindings-linux-x64/duckdb.node' },
    external: ['@duckdb/node-bindings-linux-x64', 'pg-native'],
  }),
]);
await chmod('dist/sluice.js', 0o755);

// Reads the SQL of the built-in pipelines once, so that no load has to.
const reader = 'dist/sql-reader.cjs';
await build({
  ...library,
  outdir: undefined,
  outfile: reader,
  stdin: {
    resolveDir: 'lib',
    contents: `import { builtInPipelines, compile } from './index.js';
      import { checkPlan } from './check/pipeline.js';
      import { learned } from './dialect/memory.js';
      compile(builtInPipelines);
      checkPlan();
      export const { results } = learned();`,
  },
});
const { results } = createRequire(import.meta.url)(`../${reader}`);
const digest = digestOf([reader, 'dist/sql-grammar.cjs']);
await writeFile('dist/sql-memory.json', JSON.stringify({ build: digest, results }));
await rm(reader);
