import { fail, ScriptFailure } from './failure.js';
import { JsonReader, textOf, type Json } from './json-reader.js';
import { memoized } from './memoized.js';
import { exactOf, floatOf, javaFloat, NUMBER_SCRIPTS, plain, rescaled } from './numbers.js';

const isFloatToken = (token: string): boolean => /^-?\d+[.eE]/.test(token);

const jsonString = (text: string): string =>
  JSON.stringify(text).replace(/\\(?:u([\da-f]{4})|[^])|[\ud800-\udfff]/g, (found, code?: string) =>
    code || found.length === 1 ? `\\u${(code ?? found.charCodeAt(0).toString(16)).toUpperCase()}` : found,
  );

const jsonFloat = (text: string): string => (Number.isFinite(floatOf(text)) ? javaFloat(text) : `"${javaFloat(text)}"`);

/** As Athena writes it again: with no spaces, and each fraction as a double. */
function written(json: Json, arrange = (entries: [string, Json][]) => entries): string {
  if (typeof json === 'string')
    return json.startsWith('"')
      ? jsonString(textOf(json))
      : isFloatToken(json)
        ? jsonFloat(json)
        : json.replace(/^-0$/, '0');
  if ('items' in json) return `[${json.items.map((item) => written(item, arrange)).join(',')}]`;
  return `{${arrange(json.entries)
    .map(([key, value]) => `${jsonString(key)}:${written(value, arrange)}`)
    .join(',')}}`;
}

export const pathOf = memoized((path: string): string[] => {
  const steps = [
    ...path.slice(1).matchAll(/\.([\p{L}\p{Nd}_:]+)|\[([\p{L}\p{Nd}_:]+)\]|\["((?:[^"\\]|\\["\\])*)"\]/guy),
  ];
  if (`$${steps.map(([step]) => step).join('')}` !== path)
    fail(`'${path}' is not a JSON path. One looks like $.items[0]["unit price"]`);
  return steps.map(([, name, place, quoted = '']) => name ?? place ?? quoted.replace(/\\(.)/g, '$1'));
});

/** Functions that take JSON as text give null for text that is none. */
function orNull<Result>(read: () => Result): Result | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof ScriptFailure) return null;
    throw error;
  }
}

const opens = (token: string): boolean => token === '[' || token === '{';

function enter(reader: JsonReader, step: string): boolean {
  if (!opens(reader.peek())) return false;
  for (const key of reader.members()) {
    if (key === step) return true;
    reader.value();
  }
  return false;
}

function atPath<Result>(text: string, path: string, read: (reader: JsonReader) => Result): Result | null {
  const [steps, reader] = [pathOf(path), new JsonReader(text)];
  return orNull(() => (steps.every((step) => enter(reader, step)) ? read(reader) : null));
}

const membersOf = (json: Json): Json[] =>
  typeof json === 'string' ? [] : 'items' in json ? json.items : json.entries.map(([, value]) => value);

const itemsIn = (text: string): Json[] | null =>
  atPath(text, '$', (reader) => (reader.peek() === '[' ? membersOf(reader.value()) : null));

function whole(text: string): Json {
  const reader = new JsonReader(text);
  const json = reader.value();
  return reader.isAtEnd ? json : fail(`Cannot read '${text.slice(0, 100)}' as JSON`);
}

const cannotCast = (text: string, type: string): never => fail(`Cannot cast ${text.slice(0, 100)} to ${type}`);

function structure<Result>(
  text: string,
  type: string,
  read: (json: Exclude<Json, string>) => Result | undefined,
): string | null {
  const json = whole(text);
  if (json === 'null') return null;
  return JSON.stringify((typeof json === 'string' ? undefined : read(json)) ?? cannotCast(text, type));
}

/** A scalar as the text that a cast to `kind` starts from. */
function jsonAs(text: string, kind: string): string | null {
  const json = whole(text);
  if (typeof json !== 'string') return cannotCast(text, kind);
  if (json === 'null' || json.startsWith('"')) return json === 'null' ? null : textOf(json);
  if (kind === 'varchar') return isFloatToken(json) ? NUMBER_SCRIPTS.floatText(json) : json;
  const number = { true: '1', false: '0' }[json] ?? json;
  if (kind === 'boolean') return String(Number(number) !== 0);
  return kind.includes('int') ? String(rescaled(exactOf(number), 0)) : number;
}

export const JSON_SCRIPTS = {
  jsonString,
  jsonFloat,
  jsonAs,
  /** Java writes a very small decimal with an exponent. */
  jsonDecimal(text: string): string {
    const { digits, scale } = exactOf(text);
    const length = String(digits).replace('-', '').length;
    return length - 1 - scale < -6 ? `${plain(digits, length - 1)}E${length - 1 - scale}` : plain(digits, scale);
  },
  jsonParse: (text: string) =>
    written(whole(text), (entries) => [...new Map(entries)].sort(([a], [b]) => (a < b ? -1 : 1))),
  jsonExtract: (text: string, path: string) => atPath(text, path, (reader) => written(reader.value())),
  jsonScalar: (text: string, path: string) =>
    atPath(text, path, (reader) =>
      opens(reader.peek()) || reader.peek() === 'null' ? null : textOf(reader.value() as string),
    ),
  jsonSize: (text: string, path: string) => atPath(text, path, (reader) => membersOf(reader.value()).length),
  isJsonScalar: (text: string) => typeof whole(text) === 'string',
  jsonLength: (text: string) => itemsIn(text)?.length ?? null,
  jsonContains(text: string, wanted: string, kind: string): boolean | null {
    const kindOf = (token: string): string =>
      token.startsWith('"') ? 'varchar' : /^[tf]/.test(token) ? 'boolean' : isFloatToken(token) ? 'double' : 'bigint';
    const isWanted = (token: string): boolean =>
      kind === 'double' ? Number(token) === floatOf(wanted) : textOf(token) === wanted;
    if (kind === 'double' && !Number.isFinite(floatOf(wanted))) return false;
    return atPath(text, '$', (reader) => {
      if (reader.peek() !== '[') return null;
      for (const _ of reader.members()) {
        const item = reader.value();
        if (typeof item === 'string' && item !== 'null' && kindOf(item) === kind && isWanted(item)) return true;
      }
      return false;
    });
  },
  jsonItems: (text: string) =>
    structure(text, 'an array', (json) => ('items' in json ? json.items.map((item) => written(item)) : undefined)),
  jsonEntries: (text: string) =>
    structure(text, 'a map', (json) =>
      'entries' in json ? json.entries.map(([f1, value]) => ({ f1, f2: written(value) })) : undefined,
    ),
  /** From an array by place, or from an object by name. */
  jsonFields: (text: string, fields: string) =>
    structure(text, 'a row', (json) => {
      const names = JSON.parse(fields) as (string | null)[];
      if ('items' in json)
        return json.items.length === names.length ? json.items.map((item) => written(item)) : undefined;
      const found = names.map((name) => json.entries.filter(([key]) => key.toLowerCase() === name));
      if (names.includes(null) || found.some(({ length }) => length > 1)) return undefined;
      return found.map(([entry]) => (entry ? written(entry[1]) : null));
    }),
};
