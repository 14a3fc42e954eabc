import type { DateOrder } from '../intake/dates.js';
import { NATIVE, type DecimalMark } from '../intake/numbers.js';
import { isValueLike } from '../intake/spelling.js';
import { isIdName } from '../model/names.js';
import { numberIn, timesIn, withoutNulls } from './guess-type.js';
import { isCode, isMoney } from './name-hints.js';
import type { Value } from './profile.js';

export interface Named {
  name: string;
  values: Value[];
}

/** Of two readings, the one that more columns can only be read by. */
function vote<Choice extends string>(
  choices: [Choice, Choice],
  columns: Named[],
  reads: (value: Value, column: Named, choice: Choice) => boolean,
): Choice | undefined {
  const [former, latter] = choices;
  let lead = 0;
  let first: Choice | undefined;
  for (const column of columns) {
    const values = withoutNulls(column.values);
    const [allowsFormer, allowsLatter] = choices.map((choice) => values.every((value) => reads(value, column, choice)));
    if (allowsFormer === allowsLatter) continue;
    first ??= allowsFormer ? former : latter;
    lead += (allowsFormer ? 1 : -1) * (isMoney(column.name) ? 2 : 1);
  }
  return lead === 0 ? first : lead > 0 ? former : latter;
}

/** The decimal mark that the values prove, if they do. */
export const provenMark = (columns: Named[]): DecimalMark | undefined =>
  vote<DecimalMark>(
    ['comma', 'dot'],
    columns.filter(({ name }) => !isCode(name) && !isIdName(name)),
    (value, _, mark) => value.text.startsWith(NATIVE) || numberIn(value, mark) !== undefined,
  );

export const provenOrder = (columns: Named[]): DateOrder | undefined =>
  vote<DateOrder>(
    ['dmy', 'mdy'],
    columns,
    (value, { name, values }, order) => timesIn(value, name, values.length)[order] !== undefined,
  );

/** The values of a date column that are one day if the day is first, and another if the month is. */
export const twoWayDates = ({ name, values }: Named): Value[] =>
  values.filter((value) => {
    const { dmy, mdy } = timesIn(value, name, values.length);
    return dmy && mdy && dmy.time !== mdy.time;
  });

const GAP = /^(\.{1,3}|…|:|\?|n\.a\.|n\.d\.)$/i;

/** Signs such as `..` that statistics put for a missing number. One that a column of words has too is left alone. */
export function gapSigns(columns: Named[]): string[] {
  const gapsIn = (some: Named[]): string[] =>
    some.flatMap(({ values }) => values.map(({ text }) => text).filter((text) => GAP.test(text)));
  const ofWords = gapsIn(
    columns.filter(({ values }) => withoutNulls(values).some(({ text }) => !GAP.test(text) && !isValueLike(text))),
  );
  return [...new Set(gapsIn(columns.filter(({ values }) => values.some(({ text }) => isValueLike(text)))))].filter(
    (gap) => !ofWords.includes(gap),
  );
}
