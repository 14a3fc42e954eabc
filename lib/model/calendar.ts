import { literal } from '../dialect/syntax/tokens.js';
import { boolean, date, integer, text } from './column.js';
import { query, table, type Table } from './declare.js';
import { namesOf, refuseUnknown } from './options.js';

/** On a fixed day, or on the first to fourth or last such weekday (Monday 1 to Sunday 7) of its month. */
export type Holiday = { name: string; month: number; since?: number } & (
  { day: number } | { weekday: number; week: 1 | 2 | 3 | 4 | 'last' }
);

export const US_FEDERAL_HOLIDAYS: Holiday[] = [
  { name: "New Year's Day", month: 1, day: 1 },
  { name: 'Martin Luther King Jr. Day', month: 1, weekday: 1, week: 3 },
  { name: "Washington's Birthday", month: 2, weekday: 1, week: 3 },
  { name: 'Memorial Day', month: 5, weekday: 1, week: 'last' },
  { name: 'Juneteenth', month: 6, day: 19, since: 2021 },
  { name: 'Independence Day', month: 7, day: 4 },
  { name: 'Labor Day', month: 9, weekday: 1, week: 1 },
  { name: 'Columbus Day', month: 10, weekday: 1, week: 2 },
  { name: 'Veterans Day', month: 11, day: 11 },
  { name: 'Thanksgiving Day', month: 11, weekday: 4, week: 4 },
  { name: 'Christmas Day', month: 12, day: 25 },
];

export interface CalendarOptions {
  /** @default '2020-01-01' */
  from?: string;
  /** @default '2030-12-31' */
  to?: string;
  /**
   * A fiscal year is named for the year that it ends in.
   * @default 4
   */
  firstFiscalMonth?: number;
  /** @default US_FEDERAL_HOLIDAYS */
  holidays?: Holiday[];
}

function fallsOn(holiday: Holiday): string {
  const conditions = [`month(d) = ${holiday.month}`];
  if (holiday.since !== undefined) conditions.push(`year(d) >= ${holiday.since}`);
  if ('day' in holiday) return [...conditions, `day(d) = ${holiday.day}`].join(' AND ');
  const week =
    holiday.week === 'last' ? 'day(d) + 7 > day(last_day_of_month(d))' : `(day(d) + 6) / 7 = ${holiday.week}`;
  return [...conditions, `day_of_week(d) = ${holiday.weekday}`, week].join(' AND ');
}

/** A date dimension, with one row per day. */
export function calendar(name: string, options: CalendarOptions = {}): Table {
  refuseUnknown(
    `${name}: calendar()`,
    options,
    namesOf<CalendarOptions>({ from: true, to: true, firstFiscalMonth: true, holidays: true }),
  );
  const { from = '2020-01-01', to = '2030-12-31', firstFiscalMonth = 4, holidays = US_FEDERAL_HOLIDAYS } = options;
  const lastDay = (Date.parse(to) - Date.parse(from)) / 86_400_000;
  if (!Number.isInteger(lastDay) || lastDay < 0)
    throw new RangeError(`${name}: "from" and "to" must be dates such as 2020-01-01, in that order.`);
  if (!Number.isInteger(firstFiscalMonth) || firstFiscalMonth < 1 || firstFiscalMonth > 12)
    throw new RangeError(`${name}: firstFiscalMonth must be from 1 to 12.`);
  const branches = holidays.map((holiday) => `\n    WHEN ${fallsOn(holiday)} THEN ${literal(holiday.name)}`);

  const columns = {
    date_key: integer().describe('Such as 20200101.').as('year(d) * 10000 + month(d) * 100 + day(d)'),
    full_date: date().as('d'),
    day_of_week: integer().describe('Sunday 1 to Saturday 7.').as('day_of_week(d) % 7 + 1'),
    day_name: text().as("date_format(d, '%W')"),
    day_of_month: integer().as('day(d)'),
    day_of_year: integer().as('day_of_year(d)'),
    week_of_year: integer().describe('The ISO week.').as('week(d)'),
    month_number: integer().as('month(d)'),
    month_name: text().as("date_format(d, '%M')"),
    quarter_number: integer().as('quarter(d)'),
    quarter_name: text().as("'Q' || CAST(quarter(d) AS varchar)"),
    year_number: integer().as('year(d)'),
    is_weekend: boolean().as('day_of_week(d) >= 6'),
    is_holiday: boolean().as('holiday IS NOT NULL'),
    holiday_name: text().describe('On its own date, not the day it is observed.').as('holiday'),
    fiscal_year: integer()
      .describe('Named for the year that it ends in.')
      .as(`year(date_add('month', ${(13 - firstFiscalMonth) % 12}, d))`),
    fiscal_quarter: integer().as(`(month(d) + ${12 - firstFiscalMonth}) % 12 / 3 + 1`),
  };
  // Two sequences, since one may have only 10,000 elements.
  const sql = `WITH days AS (
  SELECT date_add('day', thousands * 1000 + units, DATE ${literal(from)}) AS d
  FROM UNNEST(sequence(0, ${Math.floor(lastDay / 1000)})) AS high (thousands)
  CROSS JOIN UNNEST(sequence(0, 999)) AS low (units)
  WHERE thousands * 1000 + units <= ${lastDay}
),
named AS (
  SELECT d, ${branches.length > 0 ? `CASE${branches.join('')}\n  END` : 'CAST(NULL AS varchar)'} AS holiday
  FROM days
)
SELECT
${Object.entries(columns)
  .map(([column, { options }]) => `  ${options.sql} AS ${column}`)
  .join(',\n')}
FROM named`;
  return table(name, {
    description: `One row per day from ${from} to ${to}.`,
    columns,
    write: query({ sql, key: ['full_date'] }),
  });
}
