import iconv from 'iconv-lite';
import { bigint, date, decimal, text, timestamp } from '../../lib/model/index.js';
import { parquetOf, read, UNREADABLE, workbookOf } from '../support/intake.js';

const PEOPLE = { id: bigint(), name: text() };
const rowsOf = async (content, options = {}, input = PEOPLE) => (await read(input, content, options)).rows;

test.each([
  ['a title with a stray quote', '"Staff list\n\nid|name\n1|a', [[4, '1', 'a']]],
  ['a header with a line break', '"I\nD",name\n1,a', [[3, '1', 'a']]],
  [
    'a repeated header in another order',
    'id,name\n1,a\nName,ID\nb,2\n',
    [
      [2, '1', 'a'],
      [4, '2', 'b'],
    ],
  ],
  [
    'joined files that each have a mark',
    '\ufeff"id",name\n1,a\n\ufeff"id",name\n2,b\n',
    [
      [2, '1', 'a'],
      [4, '2', 'b'],
    ],
  ],
  [
    'a separator after every row',
    'id,name\n1,a,\n2,b,\n',
    [
      [2, '1', 'a'],
      [3, '2', 'b'],
    ],
  ],
  [
    'a row shifted into an empty last cell',
    'id,name\n1,a\n2,345,\n3,c',
    [
      [2, '1', 'a'],
      [3, UNREADABLE],
      [4, '3', 'c'],
    ],
  ],
  [
    'too few and too many cells',
    'id,name\n1\n2,b,c\n3,',
    [
      [2, UNREADABLE],
      [3, UNREADABLE],
      [4, '3', null],
    ],
  ],
  [
    'spaces around quotes',
    'id, name\n1,  "a"\n2, "b, c" \n',
    [
      [2, '1', 'a'],
      [3, '2', 'b, c'],
    ],
  ],
  [
    'a quote inside a cell',
    'id,name\n1,5" nail\n2,b\n\x1a',
    [
      [2, '1', '5" nail'],
      [3, '2', 'b'],
    ],
  ],
  ['an empty first cell between tabs', 'id\tname\r\ta\r', [[2, null, 'a']]],
  [
    'JSON Lines with a broken line',
    '{"id":9007199254740993,"name":1.50}\n{"id":\n\n{"ID":2.0}\n{"id":1.5}',
    [
      [1, '9007199254740993', '1.50'],
      [2, UNREADABLE],
      [4, '2', null],
      [5, UNREADABLE],
    ],
  ],
  [
    'an indented JSON array',
    '[\n {\n  "id": 1,\n  "name": "]\\""\n },\n 7,\n {"id": NaN, "name": {"a": [1]}}\n]',
    [
      [2, '1', ']"'],
      [6, UNREADABLE],
      [7, null, '{"a":[1]}'],
    ],
  ],
  [
    'a JSON array on one line',
    '[{"id":1,"name":"a"},{"id":2},\n{"id":3}]',
    [
      [1, '1', 'a'],
      [2, '2', null],
      [3, '3', null],
    ],
  ],
  ['an empty JSON array', '[ ]\n', []],
])('%s', async (_, content, rows) => expect(await rowsOf(content)).toEqual(rows));

test('Windows-1252 is found even when its first odd byte comes late', async () => {
  const rows = await rowsOf(
    iconv.encode(`id,name\n${`1,${'a'.repeat(1000)}\n`.repeat(5000)}2,“€5” café\n`, 'windows-1252'),
  );
  expect(rows.at(-1)).toEqual([5002, '2', '“€5” café']);
});

test.each([
  ['no bytes', '', 'empty'],
  ['only line ends', '\n\n', 'no header'],
  ['an image', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'), 'binary'],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), '.xls'],
  ['an unclosed quote', 'id,name\n1,a\n2,"b\n3,c\n', /line 3: a quote opens/],
  ['a stray quote that another closes', 'id,name\n1,"a\n2,b\n3,"c"\n', /line 2: a quote opens/],
  ['a cut-off JSON array', '[{"id":1,"name":"a"},\n{"id":2', /line 2: the JSON is cut off/],
  ['JSON without a required key', '{"id":1}', 'lacks the required column name'],
  ['rows above the header', '1,a\nid,name\n2,b', 'line 1 looks like data'],
  [
    'mixed encodings',
    Buffer.concat([Buffer.from('id,name\n1,é\n'), Buffer.from('2,é', 'latin1')]),
    /line 3: .*--encoding/,
  ],
  ['half a UTF-16 letter', Buffer.from('\ufeffid,name\n1,ab', 'utf16le').subarray(0, -1), 'cut off'],
  ['too long a row', `id,name\n1,${'a'.repeat(2 ** 21)}\n`, /line 2: .*1 MiB/],
  ['too long a JSON row', `{"id":1,"name":"${'a'.repeat(2 ** 21)}"}\n`, /line 1: .*1 MiB/],
  ['too many columns', `id,name${',x'.repeat(999)}\n`, 'limit of 1,000'],
])('a file with %s fails', (_, content, message) => expect(rowsOf(content)).rejects.toThrow(message));

test('Parquet values are held to the declared types', async () => {
  const input = { id: bigint(), price: decimal(9, 3), at: timestamp(), zip: text() };
  const file = await parquetOf(
    `SELECT * FROM (VALUES (17850e0, 1.234e0, TIMESTAMPTZ '2023-01-02 03:00:00+02', 7), (1.5e0, 1, NULL, NULL), ('nan', 1e-3, NULL, NULL)) AS t ("ID", "Price", "At", zip)`,
  );
  expect(await rowsOf(file, { decimal: 'comma' }, input)).toEqual([
    [1, '17850', '1.234', '2023-01-02 01:00:00', '7'],
    [2, UNREADABLE],
    [3, null, '0.001', null, null],
  ]);
});

describe('xlsx', () => {
  test.each([false, true])('dates, formulas and numbers are read as shown (1904: %s)', async (date1904) => {
    const rows = [
      ['Report'],
      [],
      ['day', 'price', 'zip', 'id'],
      [new Date('2023-01-02T10:30:00Z'), { formula: '1+1', result: 1.234 }, 501, 7],
      ['25.01.2023', '0,85', { richText: [{ text: 'a' }, { text: '&b' }] }],
      [null, 1, 1, 1234567890123450000],
      [date1904 ? 43466 : 44928, '１，５'],
    ];
    const file = await workbookOf({ Notes: [['nothing']], Data: rows }, (workbook) => {
      workbook.properties.date1904 = date1904;
      workbook.getWorksheet('Data').getCell('C4').numFmt = '00000';
    });
    expect(await rowsOf(file, {}, { day: date(), price: decimal(9, 3), zip: text(), id: bigint() })).toEqual([
      [4, '2023-01-02', '1.234', '00501', '7'],
      [5, '2023-01-25', '0.850', 'a&b', null],
      [6, UNREADABLE],
      [7, '2023-01-02', '1.500', null, null],
    ]);
  });

  test('the first sheet that fits is read, with a word about the next, unless one is named', async () => {
    const file = await workbookOf({
      Jan: [
        ['id', 'name'],
        [1, 'a'],
      ],
      März: [
        ['id', 'name'],
        [2, 'b'],
      ],
    });
    expect(await read(PEOPLE, file)).toMatchObject({
      rows: [[2, '1', 'a']],
      warnings: [expect.stringContaining('"März" fits too')],
    });
    expect(await rowsOf(file, { sheet: 'märz' })).toEqual([[2, '2', 'b']]);
    await expect(rowsOf(file, { sheet: 'Feb' })).rejects.toThrow('It has "Jan", "März"');
  });

  test('a number saved as text fails the file if nothing shows its decimal mark', async () => {
    const file = await workbookOf({
      Jan: [
        ['id', 'name'],
        ['150.000', 'a'],
      ],
    });
    await expect(rowsOf(file)).rejects.toThrow(/line 2, column id: "150.000" is ambiguous.*--decimal/);
    expect(await rowsOf(file, { decimal: 'comma' })).toEqual([[2, '150000', 'a']]);
  });

  test('a formula without its result fails the file', async () => {
    await expect(
      rowsOf(
        await workbookOf({
          Jan: [
            ['id', 'name'],
            [1, { formula: 'A2' }],
          ],
        }),
      ),
    ).rejects.toThrow('line 2, column name: a formula');
  });

  test('texts past what is kept in memory are read back from disk', async () => {
    const rows = Array.from({ length: 300 }, (_, id) => [id, `${id}é`.padEnd(30_000, 'x')]);
    expect(await rowsOf(await workbookOf({ Jan: [['id', 'name'], ...rows] }))).toEqual(
      rows.map(([id, name]) => [id + 2, String(id), name]),
    );
  });
});

test.each([
  ['a zero byte', '\0', {}],
  ['a byte that Windows-1252 lacks', '\x81', {}],
  ['a byte that the named encoding lacks', '\x98', { encoding: 'windows-1251' }],
])('%s, megabytes into a file, is reported on its line', async (_, byte, options) => {
  const content = Buffer.from(`id,name\n${'1,plain\n'.repeat(300_000)}2,${byte}\n3,a\n`, 'latin1');
  await expect(read({ id: text(), name: text() }, content, options)).rejects.toThrow(/^line 300002\b/);
});
