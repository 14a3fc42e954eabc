import { headerKey } from '../../model/names.js';
import type { InputColumn } from '../../model/plan.js';
import { NATIVE } from '../numbers.js';

export type JsonObject = Record<string, unknown>;

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*(?:"(\s*:)?|$)|-?(?:\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|Infinity)|NaN/g;
const QUOTED_NUMBER = new RegExp(`"${NATIVE}([^"]*)"`, 'g');
const MAX_NESTING = 200;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function keysIn(value: unknown, depth = 0): number {
  if (typeof value !== 'object' || value === null) return 0;
  if (depth > MAX_NESTING) throw new RangeError('nested too deeply');
  const values = Object.values(value);
  return values.reduce<number>(
    (sum, inner) => sum + keysIn(inner, depth + 1),
    Array.isArray(value) ? 0 : values.length,
  );
}

/** A number that JavaScript might not write back as it is. */
const FRAGILE_NUMBER = /[:,[]\s*(?:-?(?:[\d.]{16}|\d+\.\d*0(?!\d)|[\d.]+[eE]|0\.0{6})|-0(?!\.))/;

/** Most records need no more than the plain parser. */
function parsePlain(text: string): unknown {
  if (FRAGILE_NUMBER.test(text)) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return keysIn(value) === (text.match(/"\s*:/g)?.length ?? 0) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Numbers are kept as they were written, since JavaScript would round a long one. Gives nothing for what is no JSON. */
export function parseRecord(text: string): { value: unknown; repeatsKey: boolean } | undefined {
  const plain = parsePlain(text);
  if (plain !== undefined) return { value: plain, repeatsKey: false };
  let keys = 0;
  const marked = (token: string, colon?: string): string => {
    if (colon) keys++;
    return token.startsWith('"') ? token : `"${NATIVE}${token}"`;
  };
  try {
    const value: unknown = JSON.parse(text.trim().replace(/,$/, '').replace(TOKEN, marked));
    return { value, repeatsKey: keysIn(value) < keys };
  } catch {
    return undefined;
  }
}

export function cellOf(value: unknown): string | undefined {
  // Python writes a missing value as a bare NaN.
  if (value === null || value === undefined || value === `${NATIVE}NaN`) return undefined;
  if (typeof value === 'number') return `${NATIVE}${value}`;
  return typeof value === 'string' ? value : JSON.stringify(value).replace(QUOTED_NUMBER, '$1');
}

export interface Flat {
  /** Dotted. An object that is looked into is there itself, too. */
  keys: string[];
  values: unknown[];
}

/** `looksInto` says which objects give their own keys. */
export function flattened(
  record: JsonObject,
  looksInto: (path: string) => boolean,
  prefix = '',
  flat: Flat = { keys: [], values: [] },
): Flat {
  for (const key of Object.keys(record)) {
    const [path, value] = [prefix + key, record[key]];
    flat.keys.push(path);
    flat.values.push(value);
    if (isObject(value) && looksInto(path)) flattened(value, looksInto, `${path}.`, flat);
  }
  return flat;
}

/** Only objects that may hold a declared column are looked into, since others may have any number of keys. */
export function leadsTo(input: InputColumn[]): (path: string) => boolean {
  const wanted = input.flatMap(({ name, aliases }) => [name, ...aliases].map(headerKey));
  const known = new Map<string, boolean>();
  return (path) => {
    if (!known.has(path)) {
      const key = headerKey(path);
      known.set(
        path,
        wanted.some((name) => name.startsWith(key) && name !== key),
      );
    }
    return known.get(path) === true;
  };
}
