import { arithmetic } from '../values/arithmetic.js';
import { convert } from '../values/casts.js';
import { aborting, isPast32Bits, script } from '../values/script.js';
import { checked, fill } from '../values/templates.js';
import { BIGINT, decimalOf, DOUBLE, localType, VARCHAR, type Type } from '../values/types.js';
import type { Value } from '../values/value.js';
import { asResult, forAll, notMatched, type ScalarDefinitions } from './signatures.js';

const NAN = "'nan'::DOUBLE";

/** Rounding up can take one more digit. */
const wholePart = ({ precision, scale }: Type): Type => decimalOf(precision - scale + Math.min(scale, 1), 0);

const toWhole = (name: string) => (n: Value) => asResult(`${name}(${n.sql})`, wholePart(n.type));

/** To some places after the point, at the same scale. */
function cutDecimal(name: 'round' | 'trunc', n: Value, places: Value): Value {
  const type = decimalOf(n.type.precision + (name === 'round' ? 1 : 0), n.type.scale);
  const count = Number(places.constant);
  if (count >= 0) return asResult(count >= type.scale ? n.sql : `${name}(${convert(n, type).sql}, ${count})`, type);
  return script('cutDecimal', [n, places, name === 'round' ? name : ''], type);
}

function roundFloat(n: Value, places: Value = { sql: '0', type: BIGINT, constant: '0' }): string {
  const factor = {
    sql: places.constant === undefined ? `pow(10, ${places.sql})` : `'1e${places.constant}'::DOUBLE`,
    type: DOUBLE,
  };
  return checked('CASE WHEN $1 = 0 THEN 0 WHEN isfinite($1 * $2) THEN _ratio(round($1 * $2), $2) ELSE $1 END')(
    convert(n, DOUBLE),
    factor,
  );
}

/** DuckDB fails where Java gives NaN or an infinity. */
const logarithm = (name: string, n = '$1'): string =>
  `CASE WHEN ${n} < 0 THEN ${NAN} WHEN ${n} = 0 THEN '-inf'::DOUBLE ELSE ${name}(${n}) END`;

const divisor = (a: Value, b: Value): Value =>
  Number(b.constant)
    ? b
    : { sql: `(${fill(aborting('$1 IS NOT NULL AND $2 = 0', 'mod() by zero', '$2'), [a, b])})`, type: b.type };

const randomBetween = (low: Value, high: Value): string =>
  checked('$1 + floor(random() * ($2::DOUBLE - $1))', { '$2 <= $1': 'The range of random() is empty' })(low, high);

export const NUMBER_FUNCTIONS: ScalarDefinitions = {
  ...forAll('whole decimal real double', (type) => ({
    [`abs(${type}): $1`]: type === 'whole' ? (n: Value) => `abs(CAST(${n.sql} AS ${localType(n.type)}))` : 'abs($1)',
    [`mod(${type}, ${type}): $1`]: (a: Value, b: Value) => arithmetic('%', a, type === 'whole' ? divisor(a, b) : b),
  })),
  'ceil ceiling floor round(whole): $1': '$1',
  'ceil ceiling(decimal): decimal': toWhole('ceil'),
  'floor(decimal): decimal': toWhole('floor'),
  'round(decimal): decimal': toWhole('round'),
  'truncate(decimal): decimal': (n) =>
    asResult(`trunc(${n.sql})`, decimalOf(Math.max(n.type.precision - n.type.scale, 1), 0)),
  'round(whole, integer): $1': (n, places) => {
    if (n.type.kind !== 'integer') return script('cutDecimal', [n, places, 'round'], n.type);
    return fill(aborting(isPast32Bits('$1'), 'round() goes past an integer', '$1'), [
      script('cutDecimal', [n, places, 'round'], BIGINT),
    ]);
  },
  'round(decimal, integer): decimal': (n, places) => cutDecimal('round', n, places),
  'truncate(decimal, integer): decimal': (n, places) => cutDecimal('trunc', n, places),
  'sign(whole): $1': 'sign($1)',
  'sign(decimal): decimal(1,0)': 'sign($1)',
  ...forAll('real double', (type) => ({
    [`ceil ceiling(${type}): $1`]: 'ceil($1)',
    [`floor(${type}): $1`]: 'floor($1)',
    [`truncate(${type}): $1`]: 'trunc($1)',
    [`round(${type}): $1`]: roundFloat,
    [`round(${type}, integer): $1`]: roundFloat,
    [`sign(${type}): $1`]: `CASE WHEN isnan($1) OR $1 = 0 THEN $1 ELSE sign($1) END`,
  })),

  ...forAll('atan cbrt cosh sinh tanh exp', (name) => ({ [`${name}(double): double`]: `${name}($1)` })),
  ...forAll('sin cos tan', (name) => ({
    [`${name}(double): double`]: `CASE WHEN isinf($1) THEN ${NAN} ELSE ${name}($1) END`,
  })),
  ...forAll('asin acos', (name) => ({
    [`${name}(double): double`]: `CASE WHEN abs($1) > 1 THEN ${NAN} ELSE ${name}($1) END`,
  })),
  ...forAll('ln log2 log10', (name) => ({ [`${name}(double): double`]: logarithm(name) })),
  'log(double, double): double': `_ratio(${logarithm('ln', '$2')}, ${logarithm('ln')})`,
  'sqrt(double): double': `CASE WHEN $1 < 0 THEN ${NAN} ELSE sqrt($1) END`,
  'pow power(double, double): double': checked(
    `CASE WHEN abs($1) = 1 AND NOT isfinite($2) THEN ${NAN} ELSE pow($1, $2) END`,
  ),
  'atan2(double, double): double': 'atan2($1, $2)',
  'degrees(double): double': 'degrees($1)',
  'radians(double): double': 'radians($1)',
  'pi(): double': 'pi()',
  'e(): double': `'${Math.E}'`,
  'nan(): double': NAN,
  'infinity(): double': "'inf'",
  'is_nan(double): boolean': 'isnan($1)',
  'is_finite(double): boolean': 'isfinite($1)',
  'is_infinite(double): boolean': 'isinf($1)',
  'width_bucket(double, double, double, bigint): bigint': checked(
    `CASE WHEN $2 > $3 THEN $4 + 1 ELSE 0 END + CASE WHEN $2 > $3 THEN -1 ELSE 1 END * CASE WHEN $1 < least($2, $3) THEN 0
      WHEN $1 >= greatest($2, $3) THEN $4 + 1 ELSE floor(_ratio($4 * ($1 - least($2, $3)), abs($3 - $2)) + 1) END`,
    {
      '$4 <= 0 OR isnan($1) OR NOT isfinite($2) OR NOT isfinite($3) OR $2 = $3':
        'width_bucket() needs a number, two finite bounds that differ, and at least one bucket',
    },
  ),
  'width_bucket(double, array(double)): bigint': notMatched('width_bucket() with an array'),

  'rand random(): double': 'random()',
  'rand random(whole): $1': (high) => randomBetween({ sql: `0::${localType(high.type)}`, type: high.type }, high),
  'rand random(whole, whole): $1': randomBetween,

  'bitwise_and(bigint, bigint): bigint': '$1 & $2',
  'bitwise_or(bigint, bigint): bigint': '$1 | $2',
  'bitwise_xor(bigint, bigint): bigint': 'xor($1, $2)',
  'bitwise_not(bigint): bigint': (n) => fill('~($1)', [n]),
  'to_base(bigint, bigint): varchar': (n, radix) => script('toBase', [n, radix], VARCHAR),
  'from_base(varchar, bigint): bigint': (text, radix) => script('fromBase', [text, radix], BIGINT),
};
