import type { ColumnType } from '../model/column.js';
import type { InputColumn } from '../model/plan.js';
import { literal, queryType } from '../sql/quote.js';
import type { Workspace } from './engine.js';
import { NATIVE, type DecimalMark } from './numbers.js';

/** A file's rows as SQL over text cells, whatever its format. */
export interface CellSource {
  from: string;
  /** For each input column, its cell. */
  cells: string[];
  /** Columns to carry into the `cells` table beside the values. */
  carry: string[];
  /** True for a row that is not counted: a blank one, or a repeated header. */
  skipped: string;
  /** For a row that could not be split into the header's cells: why, and its text. */
  damage: { cause: string; text: string };
  /** Cells may start with the mark of a number that its format has typed. */
  hasNative?: boolean;
}

export const NO_DAMAGE = { cause: 'NULL::varchar', text: 'NULL::varchar' };

const DAY = '[1-9]\\d\\d\\d-\\d\\d-\\d\\d';
const TIME = '(?:[ T](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,6})?(?:Z|\\+00:00)?)?';

/**
 * Spellings that DuckDB's own cast reads rightly. Left to itself it would also take 1.5 or 0x10 for an integer.
 * `forCsvReader` leaves out those that only a cast is trusted with. Both RE2 and JavaScript read these patterns.
 */
export function plainPattern(kind: ColumnType['kind'], mark: DecimalMark, forCsvReader = false): string {
  if (kind === 'boolean') return 'true|false|True|False|TRUE|FALSE';
  if (kind === 'date' || kind === 'timestamp') return DAY + (kind === 'date' && forCsvReader ? '' : TIME);
  if (kind === 'integer' || kind === 'bigint') return mark === 'dot' && !forCsvReader ? '-?\\d+(?:\\.00?)?' : '-?\\d+';
  return `-?\\d{1,38}(?:${mark === 'dot' ? '\\.' : ','}\\d+)?`;
}

const SPACE = '\\s\\v\\p{Z}\\x{FEFF}';

/** The cell without the space around it, or null if nothing is left. */
export const trimmed = (cell: string): string =>
  `CASE WHEN regexp_full_match(${cell}, '(?s)[^${SPACE}](?:.*[^${SPACE}])?') THEN ${cell}
   ELSE nullif(regexp_replace(${cell}, '^[${SPACE}]+|[${SPACE}]+$', '', 'g'), '') END`;

function plainValue(cell: string, type: ColumnType, mark: DecimalMark, hasNative = false): string {
  const bare = hasNative ? `ltrim(${cell}, '${NATIVE}')` : cell;
  if (type.kind === 'text') return trimmed(bare);
  const [written, pattern] = [mark === 'dot' ? bare : cell, literal(plainPattern(type.kind, mark))];
  const withDot =
    mark === 'comma' && (type.kind === 'decimal' || type.kind === 'double') ? `replace(${written}, ',', '.')` : written;
  return `CASE WHEN regexp_full_match(${written}, ${pattern}) THEN try_cast(${withDot} AS ${queryType(type)}) END`;
}

/**
 * Fills the table `cells` in one pass, in the file's order. For input column N, `valueN` holds a plainly spelled
 * value, and `oddN` the text of any other.
 */
export async function fillCells(
  workspace: Workspace,
  input: InputColumn[],
  mark: DecimalMark,
  source: CellSource,
): Promise<void> {
  const columns = input.map(({ type }, index) => ({ type, index, cell: source.cells[index] ?? 'NULL::varchar' }));
  const values = columns.map(
    ({ type, index, cell }) => `${plainValue(cell, type, mark, source.hasNative)} AS value${index}`,
  );
  const odd = columns
    .filter(({ type }) => type.kind !== 'text')
    .map(({ index, cell }) => `CASE WHEN value${index} IS NULL THEN ${trimmed(cell)} END AS odd${index}`);
  const kept = [
    ...source.carry,
    `coalesce(${source.skipped}, false) AS skipped`,
    `${source.damage.cause} AS damage`,
    `${source.damage.text} AS damaged_text`,
    ...columns.map(({ index }) => `value${index}`),
    ...odd,
  ];
  await workspace.run(
    `CREATE OR REPLACE TEMP TABLE cells AS SELECT ${kept.join(', ')} FROM (SELECT *, ${values.join(', ')} FROM ${source.from})`,
  );
}
