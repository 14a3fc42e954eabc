import { pathValuesOf } from '../../lib/intake/path-values.js';
import {
  append,
  bigint,
  boolean,
  compile,
  date,
  decimal,
  integer,
  pipeline,
  table,
  text,
  timestamp,
} from '../../lib/model/index.js';

function valueIn(column, name, read = {}, pattern = '^(.*)\\.csv') {
  const rows = table('rows', { input: { id: bigint(), value: column.fromPath(pattern) }, read, write: append() });
  return pathValuesOf(compile([pipeline('p', { tables: [rows] })]).pipelines[0].tables[0], name).value;
}

test.each([
  [date(), '2024-02-29', '2024-02-29'],
  [date(), '20240229', '2024-02-29'],
  [date(), '2024-02', '2024-02-01'],
  [date(), 'year=2024/month=02/day=29', '2024-02-29'],
  [date(), '2024/2/9', '2024-02-09'],
  [timestamp(), '20240229-101112345', '2024-02-29 10:11:12.345000'],
  [timestamp(), '2024-02-29T10:11Z', '2024-02-29 10:11:00.000000'],
  [integer(), '007', '7'],
  [decimal(3, 1), '12.5', '12.5'],
  [boolean(), 'TRUE', 'true'],
  [text(), "o'brien", "o'brien"],
])('a path gives its value (%#)', (column, stem, expected) => {
  expect(valueIn(column, `${stem}.csv`)).toBe(expected);
});

test.each([
  [date(), '2023-02-29'],
  [date(), '01-02-2024'],
  [date(), '2024111'],
  [date(), '1706695200'],
  [timestamp(), '2024-02-29T10:11+01:00'],
  [integer(), '3000000000'],
  [integer(), '1.5'],
  [decimal(3, 1), '1.25'],
])('one that does not fit is refused, not guessed at (%#)', (column, stem) => {
  expect(() => valueIn(column, `${stem}.csv`)).toThrow(`its path gives "${stem}" for value, which is not a valid`);
});

test('a date that ends in its year goes by the declared order', () => {
  expect(['dmy', 'mdy'].map((dates) => valueIn(date(), '01.02.2024.csv', { dates }))).toEqual([
    '2024-02-01',
    '2024-01-02',
  ]);
  expect(valueIn(date(), '20101012.csv', { dates: 'dmy' })).toBe('2010-10-12');
});

test('a path without the value fails, unless the column is optional', () => {
  expect(() => valueIn(date(), 'a.txt')).toThrow('its path has no value');
  expect(valueIn(date().optional(), 'a.txt')).toBeNull();
  expect(valueIn(text(), 'EU.CSV', {}, /(\w+)\.csv/i)).toBe('EU');
});
