import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { builtFile } from './syntax/parse.js';

/** What reading SQL has given, so that the parser need not start again for the same declarations. */
export interface Memory {
  /** A digest of the code that read it. */
  build?: string;
  /** By a digest of all that each rested on. */
  results: Record<string, unknown>;
}

export const MEMORY_FILE = 'sql-memory.json';

function memoryIn(path: string): Memory {
  try {
    return { results: {}, ...(JSON.parse(readFileSync(path, 'utf8')) as Partial<Memory>) };
  } catch {
    return { results: {} };
  }
}

let memory: Memory | undefined;
const asked = new Set<string>();
let hasLearned = false;

/** The build leaves what the built-in pipelines need. */
const current = (): Memory => (memory ??= memoryIn(builtFile(MEMORY_FILE)));

export function remembered<Result>(question: unknown[], work: () => Result): Result {
  const { results } = current();
  const key = createHash('sha256').update(JSON.stringify(question)).digest('base64url').slice(0, 22);
  hasLearned ||= !(key in results);
  asked.add(key);
  if (!(key in results)) results[key] = work();
  return results[key] as Result;
}

/** Takes in a file of what `learned` gave, unless it is from another build. */
export function recall(path: string): void {
  const { build, results } = memoryIn(path);
  if (build !== undefined && build === current().build) Object.assign(current().results, results);
}

/** All that has been asked for, if any of it is new since the last call. */
export function learned(): Memory | undefined {
  if (!hasLearned) return undefined;
  hasLearned = false;
  const { build, results } = current();
  return { build, results: Object.fromEntries([...asked].map((key) => [key, results[key]])) };
}
