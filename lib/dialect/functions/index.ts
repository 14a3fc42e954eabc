import { closest, distance } from 'fastest-levenshtein';
import { refuse, suspect, unmatched } from '../problem.js';
import { FOREIGN_FUNCTIONS } from '../syntax/habits.js';
import type { Value } from '../values/value.js';
import { AGGREGATES, WINDOW_FUNCTIONS } from './aggregates.js';
import { ARRAY_FUNCTIONS } from './arrays.js';
import { BINARY_FUNCTIONS } from './binary.js';
import { CONDITIONALS } from './conditionals.js';
import { JSON_FUNCTIONS } from './json.js';
import { MAP_FUNCTIONS } from './maps.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { REGEXP_FUNCTIONS } from './regexps.js';
import { SEQUENCE_FUNCTIONS } from './sequences.js';
import { callScalar, overloadsByName, resolve } from './signatures.js';
import { TEXT_FUNCTIONS } from './text.js';
import { TIME_FORMAT_FUNCTIONS } from './time-formats.js';
import { TIME_FUNCTIONS } from './times.js';
import { UNMATCHED_FUNCTIONS } from './unmatched.js';

const SCALARS = overloadsByName(
  ...[NUMBER_FUNCTIONS, TEXT_FUNCTIONS, REGEXP_FUNCTIONS, BINARY_FUNCTIONS, JSON_FUNCTIONS],
  ...[TIME_FUNCTIONS, TIME_FORMAT_FUNCTIONS, ARRAY_FUNCTIONS, SEQUENCE_FUNCTIONS, MAP_FUNCTIONS],
);
export const AGGREGATE_OVERLOADS = overloadsByName(AGGREGATES);
export const WINDOW_OVERLOADS = overloadsByName(WINDOW_FUNCTIONS);

const ALL = [SCALARS, AGGREGATE_OVERLOADS, WINDOW_OVERLOADS, CONDITIONALS];

export const isKnownFunction = (name: string): boolean => ALL.some((functions) => functions.has(name));

/** Athena has functions that Trino does not list, so only another database's is sure to be a mistake. */
export function reportUnknownFunction(name: string): never {
  const instead = FOREIGN_FUNCTIONS.get(name);
  if (instead) refuse(`it has no ${name}(). Write ${instead}`);
  if (Object.values(UNMATCHED_FUNCTIONS).some((names) => names.includes(name)) || /^(st|bing)_/.test(name))
    unmatched(`${name}()`);
  const nearest = closest(
    name,
    ALL.flatMap((functions) => [...functions.keys()]),
  );
  return suspect(
    `${name}() is no function that Sluice knows${distance(name, nearest) <= 2 ? `. Did you mean ${nearest}()?` : ''}`,
  );
}

export function call(name: string, args: Value[]): Value {
  const conditional = CONDITIONALS.get(name);
  if (!conditional) return callScalar(name, resolve(name, SCALARS.get(name) ?? reportUnknownFunction(name), args));
  const [least, most] = conditional.counts;
  if (args.length < least || args.length > most || args.some(({ apply }) => apply))
    refuse(`${name}() cannot take these ${args.length} arguments`);
  return conditional.body(...(args as [Value, Value]));
}
