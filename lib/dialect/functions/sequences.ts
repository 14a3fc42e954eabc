import { addTo } from '../values/calendar.js';
import { inCommon } from '../values/casts.js';
import { checked, failing, fill, sharing, unlessNull } from '../values/templates.js';
import { arrayOf, BIGINT, DURATION } from '../values/types.js';
import { mapped, type Value } from '../values/value.js';
import { forAll, type ScalarDefinitions } from './signatures.js';

const MAX_SEQUENCE = 10_000;

/** `at` gives the item after some steps, and `span` how many steps there are to the end. */
function sequence(
  args: Value[],
  span: (...args: Value[]) => string,
  at: (steps: Value, ...args: Value[]) => string,
): string {
  return sharing(args, (...shared) => {
    const [first, last, step] = shared.map(({ sql }) => sql);
    const count = span(...shared);
    const items = mapped({ sql: `generate_series(0, CAST(${count} AS BIGINT))`, type: arrayOf(BIGINT) }, (steps) =>
      at(steps, ...shared),
    );
    return unlessNull(
      shared,
      failing(items, {
        [`${step} = 0 OR ${step} > 0 AND ${last} < ${first} OR ${step} < 0 AND ${last} > ${first}`]:
          'The step of a sequence must lead to its end',
        [`${count} >= ${MAX_SEQUENCE}`]: `A sequence can have at most ${MAX_SEQUENCE} items`,
      }),
    );
  });
}

const TOWARDS_END = 'CASE WHEN $2 >= $1 THEN 1 ELSE -1 END';
const defaultStep = (first: Value, last: Value, size = 1): Value => ({
  sql: `(${fill(TOWARDS_END, [first, last])} * ${size}::BIGINT)`,
  type: size > 1 ? DURATION : BIGINT,
});

const numbers = (first: Value, last: Value, step = defaultStep(first, last)): string =>
  sequence(
    [first, last, step],
    (...args) => fill('divide($2::HUGEINT - $1, $3)', args),
    (steps, ...args) => fill('$1 + $4 * $3', [...args, steps]),
  );

function times(start: Value, end: Value, step = defaultStep(start, end, 86_400_000)): Value {
  const [first, last] = inCommon([start, end], '') as [Value, Value];
  const isDate = first.type.kind === 'date';
  const [unit, size] = step.type.kind === 'months' ? ['month', 1] : isDate ? ['day', 86_400_000] : ['millisecond', 1];
  const whole = checked(`divide($1, ${size})`, {
    [`_rest($1, ${size}) <> 0`]: 'A sequence of dates must step by whole days',
  })(step);
  const sql = sequence(
    [first, last, { sql: whole, type: BIGINT }],
    (...args) => fill(`divide(date_sub('${unit}', $1, $2), $3)`, args),
    (steps, from, _, by) => addTo(from, unit, { sql: `(${steps.sql} * ${by.sql})`, type: BIGINT }).sql,
  );
  return { sql, type: arrayOf(first.type) };
}

export const SEQUENCE_FUNCTIONS: ScalarDefinitions = {
  'sequence(bigint, bigint): array(bigint)': numbers,
  'sequence(bigint, bigint, bigint): array(bigint)': numbers,
  'sequence(date, date): array(date)': times,
  ...forAll('date,date,duration date,date,months timestamp,timestamp,duration timestamp,timestamp,months', (types) => ({
    [`sequence(${types}): array(T)`]: times,
  })),
};
