import { parseTime } from '../intake/dates.js';
import { parseNumber, type DecimalMark } from '../intake/numbers.js';
import { readSpelling } from '../intake/spelling.js';
import type { ColumnType } from '../model/column.js';

const MONEY = /price|amount|cost|total|revenue|balance|fee|tax|rate/;
/** Digits that are no quantity, and whose zeros matter. */
const CODE = /zip|postal|postcode|phone/;
const MAX_SCALE = 6;

function numberType(name: string, values: string[], mark: DecimalMark): ColumnType | undefined {
  const numbers = values.flatMap((value) => parseNumber(value, mark) ?? []);
  if (numbers.length < values.length) return undefined;
  const longest = (part: number): number =>
    numbers.reduce((most, { plain }) => Math.max(most, plain.replace(/0+$/, '').split('.')[part]?.length ?? 0), 0);
  const [digits, scale] = [longest(0), longest(1)];
  if (scale === 0 && !MONEY.test(name))
    return numbers.every(({ whole }) => whole !== undefined && BigInt.asIntN(64, BigInt(whole)) === BigInt(whole))
      ? { kind: 'bigint' }
      : undefined;
  if (digits > 30 || (scale > MAX_SCALE && !MONEY.test(name))) return { kind: 'double' };
  return { kind: 'decimal', precision: digits > 12 ? 38 : 18, scale: Math.min(Math.max(scale, 2), MAX_SCALE) };
}

/** The narrowest type that every value fits. In doubt it is text, which loses nothing. */
export function guessType(name: string, all: string[], mark: DecimalMark): ColumnType {
  const values = all.filter((value) => readSpelling(value, { kind: 'boolean' }, mark).value !== null);
  if (values.length === 0 || CODE.test(name)) return { kind: 'text' };
  if (values.every((value) => /^(true|false|yes|no)$/i.test(value))) return { kind: 'boolean' };

  const times =
    values.every((value) => /^\d+$/.test(value)) && !/date|day|time/.test(name)
      ? []
      : values.flatMap((value) => {
          const { dmy, mdy } = parseTime(value);
          return dmy ?? mdy ?? [];
        });
  if (times.length === values.length)
    return { kind: values.some((value) => /\d:\d|\dT\d|\d{14}|[ap]m$/i.test(value)) ? 'timestamp' : 'date' };
  if (values.some((value) => /^0\d/.test(value))) return { kind: 'text' };
  return (
    numberType(name, values, mark) ?? numberType(name, values, mark === 'dot' ? 'comma' : 'dot') ?? { kind: 'text' }
  );
}
