import { bigint, boolean, date, decimal, double, integer, text, timestamp } from '../../lib/model/index.js';
import { read, UNREADABLE } from '../support/intake.js';

async function valuesOf(column, cells, { separator = ',', ...options } = {}) {
  const content = [`n${separator}v`, ...cells.map((cell) => `1${separator}"${cell}"`)].join('\n');
  return (await read({ v: column }, content, options)).rows.map(([, value]) => value);
}

const all = (value, ...cells) => cells.map((cell) => [cell, value]);

test.each([
  [
    'integer',
    integer(),
    [
      ...all('17850', '17850.0', '17850,00', '17,850', '17 850', "17'850", '+17850', ' 17850 ', '1.785e4', '0017850'),
      ...all('-5', '(5)', '\u22125', '5-'),
      ...all(null, '', 'NULL', 'N/A', 'NA', 'NaN', '#N/A', '\\N', '-', '--', '—'),
      ...all(
        UNREADABLE,
        '1.5',
        '1,5',
        '1.500',
        '0x10',
        '1_000',
        'infinity',
        '2147483648',
        '1e-1',
        '--5',
        '(-5)',
        '12,34,5',
        '5%',
        '1 2',
      ),
    ],
  ],
  [
    'bigint',
    bigint(),
    [
      ...all('9007199254740993', '9007199254740993', '9007199254740993.0', '9,007,199,254,740,993'),
      ...all(UNREADABLE, '1.23457E+15', '1.2345678901234568e+16', '1E+12', '9223372036854775808'),
    ],
  ],
  [
    'decimal with dots',
    decimal(8, 2),
    [
      ...all(
        '1234.50',
        '1,234.50',
        '$1,234.5',
        '1\u00a0234.50 €',
        'R$ 1234.50',
        'CHF 1\u2019234.50',
        '1.2345E3',
        '1234.495',
      ),
      ...all('-12.50', '(12.50)', '($12.50)', '-$12.50', '$-12.50'),
      ...[
        ['.5', '0.50'],
        ['5.', '5.00'],
        ['1,234', '1234.00'],
        ['1,23,456.00', '123456.00'],
        ['5e-2', '0.05'],
        ['8%', '0.08'],
        ['-150 %', '-1.50'],
        ['(25%)', '-0.25'],
      ],
      ...all(UNREADABLE, '1000000.00', '1.2.3', '12 kg', '5%%', '%5', '.', '1e999'),
    ],
  ],
  [
    'decimal with commas',
    decimal(8, 2),
    [
      ['0,85', '0.85'],
      ['1.234', '1234.00'],
      ['1.234,5 €', '1234.50'],
      ['1,234', '1.23'],
    ],
  ],
  ['double', double(), [['1e-3', '0.001'], ...all(UNREADABLE, 'inf', '1e999')]],
  ['boolean', boolean(), [...all('true', 'TRUE', 'yes', '1'), ...all('false', 'False', 'N', '0'), ['2', UNREADABLE]]],
  [
    'date',
    date(),
    [
      ...all(
        '2023-01-02',
        '2023/01/02',
        '20230102',
        '2023-1-2',
        '2 Jan 2023',
        '02-JAN-23',
        'Jan 2, 2023',
        'Monday, January 2nd, 2023',
        '02.01.2023',
        '2/1/23 5:00 PM',
        '2023-01-02T23:30:00-02:00',
        '2023-01-02T00:00:00+01:00',
        '2023年1月2日',
      ),
      ...[
        ['25/12/69', '1969-12-25'],
        ['25/12/68', '2068-12-25'],
      ],
      ...all(
        UNREADABLE,
        '2023-02-30',
        '30/02/2023',
        '2023-13-01',
        '44928',
        'infinity',
        '2 Foo 2023',
        '2023-01-02 25:00:00',
        '0000-00-00',
      ),
    ],
  ],
  [
    'timestamp',
    timestamp(),
    [
      ...all(
        '2023-01-02 13:05:00',
        '2023-01-02T13:05',
        '2023-01-02T13:05:00Z',
        '2023-01-02 15:05:00+02:00',
        '2023-01-02T08:05:00-0500',
        '2023-01-02 13:05:00 UTC',
        'Jan 2, 2023 1:05 pm',
        '20230102T130500Z',
        'Mon Jan 02 14:05:00 +0100 2023',
      ),
      ...[
        ['2023-01-02 12:00 AM', '2023-01-02 00:00:00'],
        ['2023-01-02T00:00:00.123456789', '2023-01-02 00:00:00.123456'],
        ['01/25/2023 12:30 PM', '2023-01-25 12:30:00'],
      ],
      ...all(UNREADABLE, '2023-01-02 13:05 PM', '2023-01-02 13:05:00 EST', '2023-01-02 13:60'),
    ],
  ],
  [
    'text',
    text(),
    [...['007', 'NA', 'NULL', '1.0', "<b>'; --", 'é\n日'].map((cell) => [cell, cell]), [' a\u00a0', 'a'], [' ', null]],
  ],
])('%s', async (_, column, cases) => {
  const values = await valuesOf(
    column,
    cases.map(([cell]) => cell),
  );
  expect(cases.map(([cell], index) => [cell, values[index]])).toEqual(cases);
});

test.each([
  [['1.234'], { separator: ',' }, ['1.234']],
  [['1.234'], { separator: ';' }, ['1234.000']],
  [['1.234', '0.5'], { separator: ';' }, ['1.234', '0.500']],
  [['1.234', '0,5'], { separator: '\t' }, ['1234.000', '0.500']],
  [['1.234', '0.5', '0,5'], { decimal: 'comma' }, ['1234.000', UNREADABLE, '0.500']],
])('the decimal mark of %j, given %j', async (cells, options, values) => {
  expect(await valuesOf(decimal(9, 3), cells, options)).toEqual(values);
});

test('ids written 17850.0 go with decimal commas, but count as dots when nothing else speaks', async () => {
  const prices = async (price) =>
    (await read({ id: bigint(), price: decimal(9, 3) }, `id;price\n17850.0;${price}`)).rows;
  expect([await prices('2,55'), await prices('2.550')]).toEqual(Array(2).fill([[2, '17850', '2.550']]));
});

test("one column's dates settle the order of another's", async () => {
  expect((await read({ a: date(), b: date() }, 'a,b\n02/01/2023,\n,01/25/2023')).rows[0]).toEqual([
    2,
    '2023-02-01',
    null,
  ]);
  expect(await valuesOf(date(), ['01/01/2023'])).toEqual(['2023-01-01']);
  expect(await valuesOf(date(), ['02/01/2023', '01/25/2023'], { dates: 'dmy' })).toEqual(['2023-01-02', UNREADABLE]);
});

test.each([
  [date(), ['2023-01-01', '02/01/2023'], /^line 3, column v: "02\/01\/2023" is ambiguous.*--dates.*sluice-dates/],
  [date(), ['25/01/2023', '01/25/2023'], /^line 2.*day first.*line 3.*month first/],
  [decimal(8, 2), ['1.5', '2,5'], /^line 3.*decimal comma.*line 2.*decimal dot.*--decimal/],
])('an ambiguous file fails (%#)', (column, cells, message) =>
  expect(valuesOf(column, cells)).rejects.toThrow(message),
);

test.each([
  [integer(), ['-0', '007', '2147483648', '1.5', '0x10', '1_000', ' 1']],
  [decimal(4, 2), ['1.005', '-1.005', '0.8500000000000001', '99.995', '1e1']],
  [date(), ['2024-02-29', '2023-02-29', '2023-00-10', '2023-01-02 23:59:59', 'epoch']],
  [
    timestamp(),
    ['2023-01-02', '2023-01-02T03:04:05.678901Z', '2023-01-02 03:04:05+00:00', '2023-01-02 03:04:05+02:00'],
  ],
  [boolean(), ['True', 'FALSE', 't']],
  [text(), ['a b', 'a\u00a0', ' a', 'NULL', '\\N', "'a'", '#a']],
])('a value is the same without quotes, which lets the fastest reader try it (%#)', async (column, cells) => {
  for (const cell of cells) {
    const [bare, quoted] = await Promise.all(
      [cell, `"${cell}"`].map((written) => read({ v: column, n: integer() }, `v,n\n${written},1\n`)),
    );
    expect([cell, bare.rows]).toEqual([cell, quoted.rows]);
  }
});

test('a program-written file with day-first dates keeps to the fastest path, and each date is still checked', async () => {
  const input = { id: bigint(), day: date() };
  const { rows, reading } = await read(
    input,
    'id;day\r\n1;02.01.2023\r\n2;\r\n3;2023-03-04\r\n4;30.02.2023\r\n5;25.01.23\r\n',
  );
  expect(reading).toMatchObject({ path: 'typed', dates: 'dmy' });
  expect(rows).toEqual([
    [2, '1', '2023-01-02'],
    [3, '2', null],
    [4, '3', '2023-03-04'],
    [5, UNREADABLE],
    [6, '5', '2023-01-25'],
  ]);
  await expect(read(input, 'id;day\n1;01/01/2023\n2;02/01/2023\n')).rejects.toThrow(/line 3, column day: .* ambiguous/);
});
