import { createReadStream } from 'node:fs';
import { saveContent } from '../intake/content.js';
import { withScratchWorkspace } from '../intake/engine.js';
import type { Reader } from '../intake/format.js';
import { openReader } from '../intake/open-reader.js';
import { ReadError } from '../intake/read-error.js';
import type { ColumnType } from '../model/column.js';
import { headerKey, RESERVED_COLUMNS } from '../model/names.js';
import type { InputColumn } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import { guessType } from './guess-type.js';

export interface DraftColumn {
  name: string;
  type: ColumnType;
  /** The file's header, where the name would not match it. */
  alias?: string;
}

const VALUES_PER_COLUMN = 100_000;

/** `UnitPrice` and `Unit price (€)` both give `unit_price`. Empty if the text has no Latin letter or digit. */
export const snakeCase = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .slice(0, 100)
    .replace(/^_|_$/g, '');

/** Titles have fewer cells than the header, and rows have numbers. */
async function likelyHeader(reader: Reader): Promise<string[]> {
  let best: string[] = [];
  let widest = 0;
  for await (const cells of reader.headers()) {
    const names = cells.map((cell) => cell.trim()).filter((cell) => headerKey(cell) !== '');
    const isWordy = names.filter((name) => /^\P{N}*\p{L}/u.test(name)).length * 2 > names.length;
    if (
      isWordy &&
      names.length > best.length &&
      cells.length >= widest &&
      (best.length < 2 || names.length > best.length * 2)
    )
      [best, widest] = [names, cells.length];
  }
  if (best.length === 0) throw new ReadError('no row looks like a header. Put the column names on the first line.');
  return best;
}

function named(header: string, index: number, all: string[]): Omit<DraftColumn, 'type'> {
  const plain = snakeCase(header);
  const isShared = plain === '' || all.findIndex((other) => snakeCase(other) === plain) !== index;
  const name = isShared
    ? `column_${index + 1}`
    : /^\d/.test(plain) || RESERVED_COLUMNS.has(plain)
      ? `input_${plain}`
      : plain;
  return { name, alias: headerKey(name) === headerKey(header) ? undefined : header };
}

/** Reads a file as text, through the same readers as a load, and proposes a type for each column. */
export function draftColumns(source: string, options: ReadOptions): Promise<DraftColumn[]> {
  return withScratchWorkspace(async (workspace) => {
    const path = workspace.path('upload');
    await saveContent(createReadStream(source), path);
    const reader = await openReader({ workspace, path, options });
    const columns = (await likelyHeader(reader)).map(named);
    const input = columns.map(({ name, alias }): InputColumn => {
      return {
        name,
        aliases: alias === undefined ? [] : [alias],
        type: { kind: 'text' },
        description: '',
        optional: false,
        unreadableAsNull: false,
      };
    });
    const split = await reader.split(input);
    await split.fill('dot');
    const drafts: DraftColumn[] = [];
    for (const [index, column] of columns.entries()) {
      const values = [];
      const distinct = `SELECT DISTINCT value${index} FROM cells WHERE NOT skipped AND value${index} IS NOT NULL LIMIT ${VALUES_PER_COLUMN}`;
      for await (const value of workspace.texts(distinct)) values.push(value);
      drafts.push({ ...column, type: guessType(column.name, values, options.decimal ?? split.likelyMark ?? 'dot') });
    }
    return drafts;
  });
}
