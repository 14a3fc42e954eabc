import { transformSync } from '@swc/core';
import { readFileSync } from 'node:fs';
import * as sluice from '../../lib/model/index.js';

/** The tables that the manual's recipes declare, by the names that they export. */
export const recipes = {};

for (const [, source] of readFileSync('docs/recipes.md', 'utf8').matchAll(/```ts\n([^]*?)```/g)) {
  const { code } = transformSync(source, {
    jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
    module: { type: 'commonjs' },
  });
  new Function('require', 'exports', code)(() => sluice, recipes);
}
