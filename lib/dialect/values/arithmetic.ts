import { refuse, unmatched } from '../problem.js';
import { addTo } from './calendar.js';
import { convert, inCommon } from './casts.js';
import { decimalArithmetic, DIVIDES } from './decimals.js';
import { inTurn } from './evaluation-order.js';
import { checked, fill } from './templates.js';
import { instantOf, onFirstDay } from './times.js';
import {
  asDecimal,
  BIGINT,
  commonType,
  DOUBLE,
  DURATION,
  isFloat,
  isNumber,
  isTime,
  isWhole,
  localType,
  spell,
  UNKNOWN,
  type Type,
} from './types.js';
import type { Value } from './value.js';

const DAY_MILLIS = 86_400_000;

const isInterval = ({ kind }: Type): boolean => kind === 'duration' || kind === 'months';
const typed = (sql: string, type: Type): Value => ({
  sql: isFloat(type) ? `((${sql})::${localType(type)})` : `CAST(${sql} AS ${localType(type)})`,
  type,
});

function numberArithmetic(operator: string, left: Value, right: Value): Value {
  if (commonType(left.type, right.type)?.kind === 'decimal') {
    const [a, b] = [left, right].map((value) => convert(value, asDecimal(value.type))) as [Value, Value];
    return decimalArithmetic(operator, a, b);
  }
  const operands = inCommon([left, right], '');
  const [{ type }, { constant }] = operands as [Value, Value];
  const isSafe = Number(constant) > 0;
  const templates: Record<string, (...values: Value[]) => string> = isFloat(type)
    ? { '/': (...values) => fill('_ratio($1, $2)', values), '%': (...values) => fill('_rest($1, $2)', values) }
    : {
        '/': checked('divide($1, $2)', isSafe ? {} : DIVIDES),
        '%': isSafe ? checked('_rest($1, $2)') : checked('CASE WHEN $2 = -1 THEN 0 ELSE _rest($1, $2) END', DIVIDES),
      };
  return typed(templates[operator]?.(...operands) ?? fill(`$1 ${operator} $2`, operands), type);
}

function shifted(time: Value, interval: Value): Value | undefined {
  if (interval.type.kind === 'months') return time.type.kind === 'time' ? undefined : addTo(time, 'month', interval);
  if (time.type.kind !== 'date')
    return addTo(convert(time, { ...time.type, precision: Math.max(time.type.precision, 3) }), 'millisecond', interval);
  const failures = { [`_rest($2, ${DAY_MILLIS}) <> 0`]: 'Only whole days can be added to a date' };
  return {
    sql: checked(`($1 + CAST(divide($2, ${DAY_MILLIS}) AS INTEGER))`, failures)(time, interval),
    type: time.type,
  };
}

/** To the nearest millisecond. For zoned times Trino rounds only what lies between their milliseconds. */
function timeDifference(left: Value, right: Value): Value {
  const times = inCommon([left, right], 'be subtracted');
  const micros = times.map((time) => ({
    sql: `epoch_us(${time.type.kind === 'time' ? onFirstDay(time) : instantOf(time)})`,
    type: BIGINT,
  }));
  const rest = '(_modulo($1, 1000) - _modulo($2, 1000))';
  const template =
    times[0]?.type.kind === 'zoned'
      ? `divide($1 - $2 - ${rest}, 1000) + divide(${rest}, 500)`
      : 'divide($1 - $2 + 500 - _modulo($1 - $2 + 500, 1000), 1000)';
  return { sql: `(${fill(template, micros)})`, type: DURATION };
}

/** An interval times or over a number is cut to whole milliseconds or months. */
function scaledInterval(operator: string, interval: Value, factor: Value): Value {
  if (operator === '*' && isWhole(factor.type)) return typed(`${interval.sql}::BIGINT * ${factor.sql}`, interval.type);
  const template = operator === '*' ? 'trunc($1 * $2)' : 'trunc(_ratio($1, $2))';
  return typed(checked(template, operator === '/' ? DIVIDES : {})(interval, convert(factor, DOUBLE)), interval.type);
}

function timeArithmetic(operator: string, a: Value, b: Value): Value | undefined {
  const isMoment = ({ type }: Value): boolean => isTime(type) || type.kind === 'time';
  if (isInterval(b.type) && (operator === '+' || operator === '-')) {
    if (a.type.kind === b.type.kind) return typed(`${a.sql} ${operator} ${b.sql}`, a.type);
    if (isMoment(a)) return shifted(a, operator === '-' ? negative(b) : b);
  }
  if (operator === '+' && isInterval(a.type) && isMoment(b)) return shifted(b, a);
  if (operator === '-' && isMoment(a) && isMoment(b)) return timeDifference(a, b);
  if (/[*/]/.test(operator) && isInterval(a.type) && isNumber(b.type)) return scaledInterval(operator, a, b);
  if (operator === '*' && isNumber(a.type) && isInterval(b.type)) return scaledInterval(operator, b, a);
  return undefined;
}

function adviceOn(types: Type[]): string {
  if (types.some(isTime) && types.some(isNumber)) return ". Write date_add('day', n, x), or x + INTERVAL '1' DAY";
  if (types.every(({ kind }) => kind === 'varchar')) return '. Join text with ||, or CAST it to a number';
  return types.some(({ kind }) => kind === 'varchar' || kind === 'boolean') ? '. CAST it to a number first' : '';
}

export const arithmetic = (operator: string, left: Value, right: Value): Value =>
  inTurn([left, right], (a, b) => worked(operator, a, b));

function worked(operator: string, a: Value, b: Value): Value {
  const types = [a.type, b.type];
  if (types.includes(UNKNOWN) && !types.some(isNumber)) unmatched(`${operator} with a NULL that has no type`);
  if (types.every((type) => isNumber(type) || type.kind === 'unknown')) return numberArithmetic(operator, a, b);
  return (
    timeArithmetic(operator, a, b) ??
    refuse(`it has no ${spell(a.type)} ${operator} ${spell(b.type)}${adviceOn(types)}`)
  );
}

export function negative(value: Value): Value {
  if (value.type.kind === 'unknown') unmatched('a sign before a NULL that has no type');
  if (!isNumber(value.type) && !isInterval(value.type)) refuse(`${spell(value.type)} cannot take a sign`);
  return typed(`-(${value.sql})`, value.type);
}
