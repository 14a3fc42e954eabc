import xxhash from 'xxhash-wasm';
import { binaryScripts } from './binary.js';
import { abort } from './failure.js';
import { format } from './format.js';
import { JSON_SCRIPTS } from './json.js';
import { NUMBER_SCRIPTS } from './numbers.js';
import { parseTime } from './parse-time.js';
import { REGEXP_SCRIPTS } from './regexps.js';
import { TEXT_SCRIPTS } from './text.js';
import { TIME_SCRIPTS } from './times.js';
import { URL_SCRIPTS } from './urls.js';

export type Script = (...args: string[]) => string | number | bigint | boolean | null;

/** What translations call in JavaScript, by name. */
export const loadScripts = async () =>
  ({
    ...{ ...NUMBER_SCRIPTS, ...TEXT_SCRIPTS, ...TIME_SCRIPTS, ...REGEXP_SCRIPTS, ...JSON_SCRIPTS, ...URL_SCRIPTS },
    ...binaryScripts(await xxhash()),
    // DuckDB works out calls with constants beforehand, so the condition comes along.
    abort: (message: string, holds: string) => (holds === 'true' ? abort(message) : null),
    format,
    parseTime,
  }) satisfies Record<string, Script>;

export type ScriptName = keyof Awaited<ReturnType<typeof loadScripts>>;
