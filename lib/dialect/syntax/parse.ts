import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { refuse, suspect, unmatched } from '../problem.js';
import type * as Grammar from './grammar.js';
import { syntaxAdvice } from './habits.js';
import { tokenize } from './tokens.js';
import { descendants, type Node, type Rule } from './tree.js';

/** The parser's time grows with the square of this. */
const MAX_DEPTH = 100;

function depthOf(sql: string): number {
  let [depth, deepest] = [0, 0];
  for (const { text } of tokenize(sql))
    deepest = Math.max(deepest, (depth += Number(text === '(') - Number(text === ')')));
  return deepest;
}

let grammar: typeof Grammar | undefined;

export const builtFile = (name: string): string =>
  join(dirname(createRequire(import.meta.url).resolve('sluice/package.json')), 'dist', name);

/** Reads SQL by Trino's grammar, or throws `Untranslatable`. */
export function parse(sql: string, rule: Rule): Node {
  if (depthOf(sql) > MAX_DEPTH) unmatched(`more than ${MAX_DEPTH} levels of brackets`);
  grammar ??= createRequire(import.meta.url)(builtFile('sql-grammar.cjs')) as typeof Grammar;
  const tree = grammar.parse(sql, rule);
  if (typeof tree === 'number') {
    // Athena has additions of its own, so only a known mistake is sure to be one.
    const advice = syntaxAdvice(sql);
    if (advice) refuse(advice);
    if (/^\s*USING\s+EXTERNAL\b/i.test(sql)) unmatched('USING EXTERNAL FUNCTION');
    const rest = sql
      .slice(tree, tree + 30)
      .replace(/\s+/g, ' ')
      .trim();
    return suspect(rest ? `its syntax is wrong at "${rest}"` : 'it ends too soon');
  }
  for (const { kind, text } of descendants(tree)) {
    if (kind === 'BackQuotedIdentifier') refuse(`names go in double quotes: write "${text.slice(1, -1)}", not ${text}`);
    if (kind === 'DigitIdentifier') refuse(`a name that starts with a digit needs double quotes: "${text}"`);
  }
  return tree;
}
