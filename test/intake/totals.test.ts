import { date, decimal, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { read, saying, TOTALS } from '../support/intake.js';

const INPUT = { region: text(), amount: decimal(12, 2), rate: decimal(5, 2).optional(), day: date().optional() };
const [WORDS_ONLY, SUMS_ONLY] = [
  'the words of a totals row but not its sums',
  'the sums of a totals row but not its words',
];

test.each([
  ['at the end', ['North,10,,', 'South,20,,', 'Total,30,,'], [4]],
  ['at the top', ['Gesamt,30,,', 'North,10,,', 'South,20,,'], [2]],
  ['beside an average', ['North,10,1,', 'South,20,3,', 'Total: All,30,2,', 'Total: Account,30,2,'], [4, 5]],
  ['of each group', ['a,1,,', 'b,2,,', 'North total,3,,', 'c,4,,', 'Subtotal,4,,', '合計,7,,'], [4, 6, 7]],
  ['of rounded values', ['a,33.33,,', 'b,33.33,,', 'c,33.33,,', 'Total,100,,'], [5]],
  ['words alone', ['North,10,,', 'South,20,,', 'Total,31,,'], [], WORDS_ONLY],
  ['one equal value among others that differ', ['Shell,50,1,', 'Total,50,2,'], [], WORDS_ONLY],
  ['a name, and a small sum by chance', ['Soap,1,2.50,', 'Brush,1,1.20,', 'Total Care,2,3.10,'], [], WORDS_ONLY],
  ['a name, and a sum that is no chance', ['a,100.10,1,', 'b,200.20,3,', 'Total North,300.30,2,'], [4]],
  ['sums alone', ['North,10,,', 'South,20,,', ',30,,'], [], SUMS_ONLY],
  ['neither', ['Totally,10,,', 'Summer,10,,', 'Consumer,21,,'], [], false],
])('totals: %s', async (_, lines, totals, warning = `Rejected ${totals.length} totals row`) => {
  const { rows, warnings } = await read(INPUT, csv('region,amount,rate,day', ...lines));
  expect([rows.filter(([, first]) => first === TOTALS).map(([line]) => line), warnings]).toEqual([
    totals,
    warning ? saying(warning) : [],
  ]);
});

test('a payment to a firm called Total is a row', async () => {
  const lines = Array.from(
    { length: 20 },
    (_, index) => `${index === 2 ? 'Total' : 'Shop'},${index === 2 ? 20 : 10},,2024-01-01`,
  );
  expect(await read(INPUT, csv('region,amount,rate,day', ...lines))).toMatchObject({ warnings: [] });
});

test('words in a typed column make a totals row too, which fails no file', async () => {
  const { rows } = await read(
    { day: date(), amount: decimal(9, 2) },
    csv('day,amount', '03/21/2024,-10.50', '03/22/2024,20.25', 'Transactions Total,9.75'),
    {},
    { unreadable: 'fail-file' },
  );
  expect(rows.at(-1)).toEqual([4, TOTALS]);
});

test('a table can keep them', async () => {
  const { rows, warnings } = await read(INPUT, csv('region,amount', 'a,1', 'b,2', 'Total,3'), { totals: 'keep' });
  expect([rows.at(-1), warnings]).toEqual([[4, 'Total', '3.00', null, null], []]);
});
