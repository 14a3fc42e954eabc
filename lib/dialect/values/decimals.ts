import { refuse } from '../problem.js';
import { script } from './script.js';
import { checked, fill, sharing } from './templates.js';
import { BIGINT, decimalOf, localType, MAX_DIGITS, type Type } from './types.js';
import type { Value } from './value.js';

/** The most digits that fit a 64-bit number, and a double. */
const [SHORT_DIGITS, EXACT_DOUBLE_DIGITS] = [18, 15];

export const DIVIDES = { '$2 = 0': 'Division by zero' };

const tenTo = (power: number): string => `1${'0'.repeat(power)}`;

/** Below 38 digits, a result has room for whatever can come. */
const fitted = (sql: string, type: Type): string =>
  type.precision < MAX_DIGITS ? `((${sql})::${localType(type)})` : `CAST(${sql} AS ${localType(type)})`;

const widened = ({ sql, type }: Value, precision: number, scale = type.scale): string =>
  type.precision === precision && type.scale === scale ? sql : fitted(sql, decimalOf(precision, scale));

/** Its digits as a whole number. */
function unscaled(value: Value, whole: string): string {
  const { precision, scale } = value.type;
  if (scale === 0) return `${value.sql}::${whole}`;
  if (precision + scale >= MAX_DIGITS) return `replace(${value.sql}::VARCHAR, '.', '')::${whole}`;
  return `(${widened(value, precision + scale + 1)} * ${tenTo(scale)}::DECIMAL(${scale + 1},0))::${whole}`;
}

const scaled = (digits: string, type: Type): string =>
  `CAST(CAST(${digits} AS DECIMAL(${type.precision},0))${type.scale > 0 ? ` * '.${'1'.padStart(type.scale, '0')}'::DECIMAL(${type.scale},${type.scale})` : ''} AS ${localType(type)})`;

/** For what could pass 38 digits on the way to its result. */
const exactly = (operator: string, a: Value, b: Value, type: Type): Value =>
  script('decimal', [a, operator, b, String(type.scale)], type);

/** Rounded half up to the scale of `type`. DuckDB would divide in floating point. */
export function quotient(a: Value, b: Value, type: Type): Value {
  const shift = type.scale - a.type.scale + b.type.scale;
  const digits = Math.max(a.type.precision + shift, b.type.precision);
  const whole = digits < SHORT_DIGITS ? 'BIGINT' : 'HUGEINT';
  const divide = (x: Value, y: Value): string => {
    const operands = [`(${unscaled(x, whole)} * ${tenTo(shift)})`, unscaled(y, whole)].map((sql) => ({
      sql,
      type: BIGINT,
    }));
    return scaled(checked('divide($1 + sign($1) * (abs($2) >> 1), $2)', DIVIDES)(...operands), type);
  };
  if (digits < MAX_DIGITS) return { sql: divide(a, b), type };
  const room = MAX_DIGITS - 1 - shift - a.type.scale;
  if (room <= 0) return exactly('/', a, b, type);
  const sql = sharing(
    [a, b],
    (x, y) =>
      `CASE WHEN abs(${x.sql}::DOUBLE) < 1e${room} THEN ${divide(x, y)} ELSE ${exactly('/', x, y, type).sql} END`,
  );
  return { sql, type };
}

/** A result can fit 38 digits where an operand, at the result's scale, does not. */
function wideSum(operator: string, a: Value, b: Value, type: Type): string {
  const [x, y] = [a, b].map(({ sql }) => `TRY_CAST(${sql} AS ${localType(type)})`);
  return `CASE WHEN ${x} IS NOT NULL AND ${y} IS NOT NULL THEN ${x} ${operator} ${y} WHEN ${a.sql} IS NOT NULL AND ${b.sql} IS NOT NULL THEN ${exactly(operator, a, b, type).sql} END`;
}

/** `+`, `-`, `*`, `/` or `%`, with the precision and scale that Athena gives the result. */
export function decimalArithmetic(operator: string, a: Value, b: Value): Value {
  const [x, y] = [a.type, b.type];
  const scale = Math.max(x.scale, y.scale);
  const wholeDigits = [x.precision - x.scale, y.precision - y.scale];
  if (operator === '/') return quotient(a, b, decimalOf(x.precision + y.scale + Math.max(y.scale - x.scale, 0), scale));
  if (operator === '*') {
    if (x.scale + y.scale > MAX_DIGITS) refuse(`a product can have at most ${MAX_DIGITS} digits after the point`);
    const type = decimalOf(x.precision + y.precision, x.scale + y.scale);
    // DuckDB keeps the product of two short decimals short, and fails if it does not fit.
    const left = type.precision > SHORT_DIGITS && type.scale < MAX_DIGITS ? widened(a, type.precision) : a.sql;
    return { sql: fitted(`${left} * ${b.sql}`, type), type };
  }
  const needed = Math.max(...wholeDigits) + scale;
  const type = decimalOf(operator === '%' ? Math.min(...wholeDigits) + scale : needed + 1, scale);
  if (needed > MAX_DIGITS && operator === '%') return exactly(operator, a, b, type);
  if (needed > MAX_DIGITS) return { sql: sharing([a, b], (left, right) => wideSum(operator, left, right, type)), type };
  const operands = [a, b].map((value) => ({ sql: widened(value, Math.min(needed + 1, MAX_DIGITS), scale), type }));
  const template =
    operator === '%' ? checked('_rest($1, $2)', DIVIDES)(...operands) : fill(`$1 ${operator} $2`, operands);
  return { sql: fitted(template, type), type };
}

export function decimalToDouble(value: Value): string {
  const { precision, scale } = value.type;
  if (precision <= EXACT_DOUBLE_DIGITS) return `${value.sql}::DOUBLE`;
  if (precision <= SHORT_DIGITS) return `_ratio(${unscaled(value, 'BIGINT')}::DOUBLE, 1e${scale})`;
  return fill(
    `CASE WHEN abs($1::DOUBLE) < 1e${EXACT_DOUBLE_DIGITS - scale} AND ${scale} < 20 THEN $1::DOUBLE ELSE $1::VARCHAR::DOUBLE END`,
    [value],
  );
}

export const decimalToReal = (value: Value): string =>
  value.type.precision > SHORT_DIGITS
    ? `${value.sql}::VARCHAR::REAL`
    : `_ratio(${unscaled(value, 'BIGINT')}::REAL, 1e${value.type.scale}::REAL)`;

/** Athena rounds a float's shortest text, so 1.005 gives 1.01. Only near a tie does that differ from DuckDB's way. */
export const floatToDecimal = (value: Value, type: Type): string =>
  sharing([value], (x) => {
    const [exact, size] = [script('toDecimal', [x, String(type.scale)], type).sql, `abs(${x.sql} * 1e${type.scale})`];
    if (x.type.kind === 'real') return exact;
    return `CASE WHEN ${size} < 1e13 AND abs(${size} - floor(${size}) - 0.5) > 0.01 THEN CAST(${x.sql} AS ${localType(type)}) ELSE ${exact} END`;
  });

/** DuckDB leaves out the 0 before the point if the type has no room for it. */
export const decimalText = ({ sql, type }: Value): string =>
  type.precision === type.scale ? `replace(${sql}::VARCHAR, '.', '0.')` : `${sql}::VARCHAR`;
