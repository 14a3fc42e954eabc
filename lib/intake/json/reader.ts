import { createReadStream } from 'node:fs';
import { headerKey } from '../../model/names.js';
import type { InputColumn } from '../../model/plan.js';
import type { Reader, SavedFile } from '../format.js';
import { matchHeader, type Header } from '../header.js';
import { HEADER_SEARCH_ROWS, MAX_COLUMNS } from '../limits.js';
import { NATIVE } from '../numbers.js';
import { spoolRows, type SplitRow } from '../spool.js';
import type { TextFile } from '../text/encoding.js';
import { jsonElements, jsonLines, type JsonItem } from './items.js';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*(?:"|$)|-?(?:\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|Infinity)|NaN/g;
const QUOTED_NUMBER = new RegExp(`"${NATIVE}([^"]*)"`, 'g');

/** Numbers are kept as they were written, since JavaScript would round a long one. */
function parseRecord(text: string): Record<string, unknown> | undefined {
  try {
    const record: unknown = JSON.parse(
      text
        .trim()
        .replace(/,$/, '')
        .replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${NATIVE}${token}"`)),
    );
    return typeof record === 'object' && record !== null && !Array.isArray(record)
      ? (record as Record<string, unknown>)
      : undefined;
  } catch {
    return undefined;
  }
}

function cellOf(value: unknown): string | undefined {
  // Python writes a missing value as a bare NaN.
  if (value === null || value === undefined || value === `${NATIVE}NaN`) return undefined;
  return typeof value === 'string' ? value : JSON.stringify(value).replace(QUOTED_NUMBER, '$1');
}

/** Records may leave keys out, so the header is all the keys that the file has, and is known only at its end. */
async function* rowsOf(
  items: AsyncIterable<JsonItem>,
  input: InputColumn[],
  allKeys: Set<string>,
): AsyncGenerator<SplitRow> {
  const anyMayLack = input.map((column) => ({ ...column, optional: true }));
  let shape: { keys: string; header: Header } | undefined;
  for await (const { line, text } of items) {
    const record = parseRecord(text);
    if (!record) {
      yield { line, text, damage: 'the row is not a valid JSON object' };
      continue;
    }
    const keys = Object.keys(record);
    if (shape?.keys !== keys.join('\0')) {
      shape = { keys: keys.join('\0'), header: matchHeader(keys, anyMayLack, `line ${line}`) };
      for (const key of keys) allKeys.add(key);
      if (allKeys.size > MAX_COLUMNS) matchHeader([...allKeys], anyMayLack, `line ${line}`);
    }
    const values = Object.values(record);
    yield { line, cells: shape.header.positions.map((position) => cellOf(values[position ?? -1])) };
  }
}

export function jsonReader({ workspace }: SavedFile, { path, start, head, encoding }: TextFile): Reader {
  // In JSON Lines the second line starts a record too. In indented JSON it goes on with the first.
  const isLines = /^\s*\{[^\r\n]*(\}\s*$|[\r\n]\s*\{|\}[ \t]*[\r\n]\s*[^\s",}\]]|$)/.test(head);
  const items = () => (isLines ? jsonLines : jsonElements)(createReadStream(path, { start, encoding: 'utf8' }));
  return {
    async *headers() {
      const keys = new Set<string>();
      let seen = 0;
      for await (const { text } of items()) {
        for (const key of Object.keys(parseRecord(text) ?? {})) keys.add(key);
        if (++seen === HEADER_SEARCH_ROWS) break;
      }
      yield [...keys];
    },

    async split(input) {
      const keys = new Set<string>();
      const fill = await spoolRows(workspace, input, rowsOf(items(), input, keys));
      const names = /^\s*\[\s*\]\s*$/.test(head) ? input.map(({ name }) => name) : [...keys];
      // One record may spell a key otherwise than the next.
      const distinct = [...new Map(names.map((name) => [headerKey(name), name])).values()];
      return {
        header: matchHeader(distinct, input, 'the keys'),
        reading: { format: isLines ? 'JSON Lines' : 'JSON', encoding },
        likelyMark: 'dot',
        fill,
      };
    },
  };
}
