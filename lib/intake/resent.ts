import { listedName, REJECT_COLUMNS } from '../model/names.js';
import type { InputColumn } from '../model/plan.js';
import type { Reader } from './format.js';
import { headerFit } from './header.js';

/** Each separator gives its own reading of a line, and Excel may put `sep=` on top. */
const CANDIDATES = 8;

/** If the file is a list of quarantined rows that has come back: its columns, with `file` and `line` after the inputs. */
export async function resentColumns(reader: Reader, input: InputColumn[]): Promise<InputColumn[] | undefined> {
  const leading = REJECT_COLUMNS.map((name): InputColumn => {
    return {
      name,
      type: { kind: name === 'line' ? 'bigint' : 'text' },
      description: '',
      optional: false,
      aliases: [],
      unreadableAsNull: true,
    };
  });
  const columns = [...input.map((column) => ({ ...column, name: listedName(column.name) })), ...leading];
  let seen = 0;
  for await (const cells of reader.headers()) {
    if (headerFit(cells, columns).missing.length === 0) return columns;
    if (++seen === CANDIDATES) break;
  }
  return undefined;
}

/** Takes off the quote that kept a spreadsheet from running the text as a formula. */
export const unguarded = (text: string): string => `regexp_replace(${text}, '^''(''*[=+@\\t\\r-])', '\\1')`;

export const originOf = (input: InputColumn[]): string =>
  `value${input.length + 1} || ':' || ${unguarded(`value${input.length}`)}`;
