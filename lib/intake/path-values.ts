import { typeName, type ColumnType } from '../model/column.js';
import type { TablePlan } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import { quoted, ReadError } from './read-error.js';

/** By input: text that a cast reads as its type, or null. */
export type PathValues = Record<string, string | null>;

/** A name cannot have every sign, so anything may stand between the parts, as in `year=2024/month=01/day=31`. */
const PART = '(?:(?:[^\\d+]+(\\d\\d?)(?!\\d)|[^\\d+]*(\\d\\d))';
const YEAR_FIRST = new RegExp(`^\\D*(\\d{4})${PART.repeat(5)}(?:[.,_]?(\\d{1,6}))?${')?'.repeat(5)}Z?$`);
const YEAR_LAST = /^(\d\d?)\D(\d\d?)\D(\d{4})(?!\d)|^(\d\d)(\d\d)(\d{4})(?!\d)/;

function timeIn(text: string, kind: 'date' | 'timestamp', order: ReadOptions['dates']): string | undefined {
  const reordered = order && text.replace(YEAR_LAST, order === 'dmy' ? '$3$6-$2$5-$1$4' : '$3$6-$1$4-$2$5');
  for (const reading of reordered ? [text, reordered] : [text]) {
    const [year, ...rest] = (YEAR_FIRST.exec(reading) ?? []).slice(1).filter(Boolean);
    const [month = '01', day = '01', hour = '00', minute = '00', second = '00'] = rest.map((part) =>
      part.padStart(2, '0'),
    );
    const time = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
    // JavaScript would roll 30 February over into March. Seconds since 1970 would pass for an early year.
    const isReal = Number(year) >= 1900 && (new Date(`${time}Z`).toJSON() as string | null)?.startsWith(time);
    if (isReal)
      return kind === 'date' ? time.slice(0, 10) : `${time.replace('T', ' ')}.${(rest[5] ?? '').padEnd(6, '0')}`;
  }
  return undefined;
}

function valueIn(text: string, type: ColumnType, { dates }: ReadOptions): string | undefined {
  const { kind } = type;
  if (kind === 'text') return text;
  if (kind === 'date' || kind === 'timestamp') return timeIn(text, kind, dates);
  if (kind === 'boolean') return /^(true|false)$/i.exec(text)?.[0].toLowerCase();
  const [, whole, fraction = ''] = /^-?0*(\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  if (type.kind === 'decimal')
    return whole.replace(/^0$/, '').length <= type.precision - type.scale && fraction.length <= type.scale
      ? text
      : undefined;
  if (kind === 'double') return text;
  return fraction === '' && BigInt.asIntN(kind === 'integer' ? 32 : 64, BigInt(text)) === BigInt(text)
    ? String(BigInt(text))
    : undefined;
}

/** What a file's path gives its rows. `name` is the path from the table's folder on. Throws a `ReadError` if it lacks a value. */
export function pathValuesOf(table: TablePlan, name: string, options: ReadOptions = {}): PathValues {
  const values: PathValues = {};
  for (const { name: column, type, optional, fromPath } of table.input) {
    if (!fromPath) continue;
    const text = new RegExp(fromPath.source, fromPath.flags).exec(name)?.[1];
    if (!text && !optional)
      throw new ReadError(
        `its path has no ${column}: nothing in it matches ${fromPath.source}. Rename the file. If a folder's name has the value, load the folder above that one.`,
      );
    const value = text ? valueIn(text, type, { ...table.read, ...options }) : null;
    if (value === undefined)
      throw new ReadError(
        `its path gives ${quoted(text ?? '')} for ${column}, which is not a valid ${typeName(type)}.`,
      );
    values[column] = value;
  }
  return values;
}
