import iconv from 'iconv-lite';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bigint, date, decimal, integer, text, timestamp } from '../../lib/model/index.js';
import { parquetOf, read, saying, UNREADABLE, workbookOf, zipOf } from '../support/intake.js';

const PEOPLE = { id: bigint(), name: text() };
const saved = (name) => readFileSync(join(__dirname, 'inputs/forms', name));

/** Each case is `[name, content, rows, { input, options, declared, warnings, path }]`. Rows are written `line|value|value`. */
const reads = (cases) =>
  test.each(cases.map(([name, content, rows, more = {}]) => [name, content, rows, more]))(
    '%s',
    async (_, content, rows, { input = PEOPLE, options, declared, warnings = [], path }) => {
      const found = await read(input, typeof content === 'function' ? await content() : content, options, declared);
      expect({ rows: found.rows.map((row) => row.join('|')), warnings: found.warnings }).toEqual({
        rows,
        warnings: saying(...warnings),
      });
      if (path) expect(found.reading.path).toBe(path);
    },
  );

const fails = (cases) =>
  test.each(cases.map(([name, content, message, more = {}]) => [name, content, message, more]))(
    '%s fails',
    async (_, content, message, { input = PEOPLE, options }) => {
      await expect(
        read(input, typeof content === 'function' ? await content() : content, options),
      ).rejects.toMatchObject({ name: 'ReadError', message: saying(message)[0] });
    },
  );

describe('headers', () => {
  const discount = { input: { id: bigint(), discount: decimal(8, 2).aliases('Discount $') } };
  const none = { options: { header: false } };
  reads([
    [
      'an exact name beats a look-alike',
      'id,Discount $,Discount %\n1,5.00,10',
      ['2|1|5.00'],
      { ...discount, warnings: ['"Discount %"'] },
    ],
    ['so it does among keys', '{"_id":"x1","id":2,"discount":3}', ['1|2|3.00'], { ...discount, warnings: ['"_id"'] }],
    [
      'a look-alike does not stand in where a record lacks its key',
      '{"_id":7,"name":"a"}\n{"_id":8,"id":2}',
      ['1||a', '2|2|'],
      { warnings: ['"_id"'] },
    ],
    [
      'look-alikes can each be declared',
      'Discount %,Discount $,name,Name\n10,5,a,B',
      ['2|5|10|B|a'],
      {
        input: {
          off: integer().aliases('Discount $'),
          share: integer().aliases('Discount %'),
          name: text().aliases('Name'),
          other: text().aliases('name'),
        },
      },
    ],
    [
      'a repeated name is numbered',
      'Währung,x,Währung,Währung\nEUR,1,USD,CHF',
      ['2|EUR|USD'],
      { input: { wahrung: text(), wahrung_2: text() }, warnings: ['"x", "Währung"'] },
    ],
    [
      'a column without a name goes by its place',
      'id,,name,\n1,4.50,a,\n2,,b,CR',
      ['2|1|a|4.50|', '3|2|b||CR'],
      { input: { ...PEOPLE, column_2: decimal(5, 2), flag: text().aliases('column 4') }, path: 'typed' },
    ],
    [
      'one that is not declared is told of',
      'id,,name\n1,4.50,a',
      ['2|1|a'],
      { warnings: ['"column 2"'], path: 'typed' },
    ],
    ['but not if it is empty', 'id,,name\n1,,a', ['2|1|a'], { path: 'typed' }],
    [
      'titles are told of',
      'Staff\n\nMarch\nid,name\n1,a',
      ['5|1|a'],
      { warnings: ['Passed over 2 lines above the header (lines 1 to 3, starting: "Staff")'] },
    ],
    [
      'the header can be given',
      'id,name\n7,x\nname,id\na,1',
      ['4|1|a'],
      { options: { header: 3 }, warnings: ['2 lines above'] },
    ],
    [
      'without one, columns are in their declared order',
      '6,a\n7,b\n',
      ['1|6|a', '2|7|b'],
      { declared: { read: { header: false } }, path: 'typed' },
    ],
    [
      'or in the places that they ask for',
      'x;6;a;y\nx;7;"b";y\nnote',
      ['1|6|a', '2|7|b', `3|${UNREADABLE}`],
      { ...none, input: { id: bigint().aliases('column 2'), name: text() }, warnings: ['"column 1", "column 4"'] },
    ],
    [
      'optional ones at the end may be left out',
      '6|a\n7\n8|c',
      ['1|6|a', '2|7|', '3|8|c'],
      { ...none, input: { id: bigint(), name: text().optional() } },
    ],
    ['a header that turns up all the same is one', 'name,id\na,6', ['2|6|a'], none],
    [
      'decimal commas do not pass for separators',
      '1,5;2,5\n3,5;4,5',
      ['1|1.5|2.5', '2|3.5|4.5'],
      { ...none, input: { a: decimal(3, 1), b: decimal(3, 1) } },
    ],
    [
      'a sheet may have none',
      () =>
        workbookOf({
          A: [
            [6, 'a'],
            [7, 'b', 'x'],
          ],
        }),
      ['1|6|a', '2|7|b'],
      { ...none, warnings: ['"column 3"'] },
    ],
  ]);
  fails([
    ['a name with another sign', 'id,Discount %\n3,10', 'lacks the required column discount', discount],
    ['a repeated name with one column for it', 'id,name,name\n1,a,b', 'both mean name'],
    ['a file without a header', '6,a', '--header false'],
    ['too few cells for the declared order', '6\n7', 'a cell for each of 2 columns', none],
    ['a header on an empty line', 'id,name\n\n1,a', 'line 2 was to be the header', { options: { header: 2 } }],
    ['too many columns without a header', `1${',x'.repeat(1000)}`, 'limit of 1,000', none],
  ]);

  test('a value without a column is told of however late it comes', async () => {
    const { rows, warnings } = await read(PEOPLE, `id,,name\n${'1,,a\n'.repeat(50)}2,4.50,b\n`);
    expect([rows.length, warnings]).toEqual([51, saying('"column 2"')]);
  });
});

describe('quotes', () => {
  const bare = 'id\tname\n1\t"Untitled\n2\tbolt\n3\tnut\n4\tpipe 12"\n5\tpin\n';
  reads([
    [
      'backslashes are found',
      'id,name\n1,"a \\"big\\" box"\n2,"say \\"hi\\", then go"\n3,"C:\\temp\\\\"\n4,a\\b',
      ['2|1|a "big" box', '3|2|say "hi", then go', '4|3|C:\\temp\\', '5|4|a\\b'],
    ],
    [
      'a path that ends in one is no escape',
      'id,name\n1,"C:\\dir\\"\n2,"a ""b"""',
      ['2|1|C:\\dir\\', '3|2|a "b"'],
      { path: 'bulk' },
    ],
    ['even if each ends a cell', 'id,name\n1,"5\\""\n2,"6\\""', ['2|1|5"', '3|2|6"']],
    ['nor is one before a doubled quote', 'id,name\n1,"\\""\na"', ['2|1|\\"\na']],
    [
      'a database dump escapes everything',
      '1\ta\\tb\\\\n\n2\tc\\\nd "\n3\t\\N\n',
      ['1|1|a\tb\\n', '2|2|c\nd "', '4|3|'],
      { options: { header: false, quote: 'none', escape: 'backslash', nulls: '\\N' } },
    ],
    [
      'a declared escape costs a file without any nothing',
      'id,name\n1,a',
      ['2|1|a'],
      { options: { escape: '\\' }, path: 'typed' },
    ],
    ['tabs after a quote', 'id,name\n"1,000"\t,"a"\t\t', ['2|1000|a'], { options: { decimal: 'dot' } }],
    ['another quote', `id,name\n1,'a, ''b'' "c"'`, [`2|1|a, 'b' "c"`], { options: { quote: "'" }, path: 'bulk' }],
    [
      'tabs without quoting',
      bare,
      ['2|1|"Untitled', '3|2|bolt', '4|3|nut', '5|4|pipe 12"', '6|5|pin'],
      { warnings: [/read as text.*--quote/] },
    ],
    ['declared so', 'id\tname\n1\t"a"', ['2|1|"a"'], { options: { quote: false }, path: 'typed' }],
    ['tabs with quoting', 'id\tname\n1\t"a\nb"\n2\t"c ""d"""', ['2|1|a\nb', '4|2|c "d"']],
    [
      'rows that fold into a cell are told of',
      bare.replaceAll('\t', ','),
      ['2|1|Untitled\n2,bolt\n3,nut\n4,pipe 12', '6|5|pin'],
      { warnings: [/line 2 .*--quote none/], path: 'bulk' },
    ],
    [
      'on the slow path too',
      'id,name\n\n1,"a\n2,b"',
      ['3|1|a\n2,b'],
      { warnings: [/line 3 .*--quote none/], path: 'row by row' },
    ],
  ]);
});

describe('what is below the rows', () => {
  const counts = { input: { day: text(), users: bigint() } };
  reads([
    [
      'a footer',
      'id,name\r\n1,a\r\n"End, of\r\n\r\n2,list\r\n,\r\n',
      ['2|1|a'],
      { options: { footer: 2 }, warnings: ['2 lines of the footer (lines 3 to 5'] },
    ],
    [
      'that of a sheet',
      () => workbookOf({ A: [['id', 'name'], [1, 'a'], [], ['Source: us']] }),
      ['2|1|a'],
      { options: { footer: 1 }, warnings: ['(line 4: "Source: us")'] },
    ],
    [
      'another table',
      'day,users\na,5\n\nday,revenue\na,100\n\nday,users\nb,6',
      ['2|a|5', '8|b|6'],
      { ...counts, warnings: ['2 lines of another table (lines 4 to 5'] },
    ],
    [
      'one with more columns, under a title',
      'day,users\na,5\n\n# New\nday,users,new\na,5,1',
      ['2|a|5', `4|${UNREADABLE}`],
      { ...counts, warnings: ['2 lines of another table (lines 5 to 6'] },
    ],
    [
      'the same header under a title',
      'day,users\na,5\n\nBy year\nday,users\nb,6',
      ['2|a|5', `4|${UNREADABLE}`, '6|b|6'],
      { ...counts, warnings: ['comes again on line 5, under "By year"'] },
    ],
    [
      'one after bare separators',
      'day,users\na,5\n,\nday,revenue\na,100',
      ['2|a|5'],
      { ...counts, warnings: ['another table'] },
    ],
    [
      'a wider one',
      'day,users\na,5\n\nx,y,z\n1,2,3\nb,6',
      ['2|a|5', '6|b|6'],
      { ...counts, warnings: ['another table'] },
    ],
    [
      'a bad row after a blank line is none',
      'day,users\na,5\n\nb,many\nc,7',
      ['2|a|5', `4|${UNREADABLE}`, '5|c|7'],
      counts,
    ],
  ]);
});

describe('fixed width', () => {
  const input = {
    at: timestamp().at(1, 15).format('yyyyMMdd-HHmmss'),
    name: text().at(16, 6),
    amount: decimal(6, 2).at(22, 7),
    kind: text().at(16, 1),
  };
  const line = '20240321-101500Zoë, J   1.50';
  const row = '2024-03-21 10:15:00|Zoë, J|1.50|Z';
  reads([
    [
      'cells are counted in characters, and the last may be cut',
      `${line}\r\n\r\n20240322-000000𝒜b\r\nnonsense`,
      [`1|${row}`, '3|2024-03-22 00:00:00|𝒜b||𝒜', `4|${UNREADABLE}`],
      { input },
    ],
    [
      'text outside them is told of',
      `HDR\n${line} more\nTRL`,
      [`2|${row}`],
      { input, options: { header: 1, footer: 1 }, warnings: ['of the footer', 'in 1 line (line 2: "more")'] },
    ],
    [
      'a line that names the columns is the header',
      'Id Name\n 7 a',
      ['2|7|a'],
      { input: { id: bigint().at(1, 2), name: text().at(4, 4) } },
    ],
    [
      'the table takes its own export too',
      'at,name,amount,kind\n2024-03-21 10:15:00,"Zoë, J",1.5,Z',
      [`2|${row}`],
      { input },
    ],
  ]);
  fails([['too long a line', 'x'.repeat(2 ** 21), '1 MiB', { input }]]);
});

describe('JSON', () => {
  const city = { input: { id: bigint(), city: text().aliases('address.city') } };
  const two = '[{"id":15,"name":"w1"},{"id":16,"name":"w2"}]';
  reads([
    [
      'records back to back',
      '{"id":12,"name":"f1"}{"id":13,"name":"}{"}{"id":14,"name":"f3"}',
      ['1|12|f1', '2|13|}{', '3|14|f3'],
    ],
    [
      'some of them on one line',
      '{"id":1}\n{"id":2}{"id":3,"name":"a"}\n{"id":',
      ['1|1|', '2|2|', '3|3|a', `4|${UNREADABLE}`],
    ],
    [
      'records under a key',
      `{"count":2,"errors":[{"code":1}],"data":${two}}`,
      ['1|15|w1', '2|16|w2'],
      { warnings: ['under "data", and passed over "count", "errors"'] },
    ],
    [
      'one on each line, the first beside the key',
      '{"features":[{"id":1,"name":"a"},\n{"id":2},\n{"id":3}]}',
      ['1|1|a', '2|2|', '3|3|'],
    ],
    [
      'pages of them',
      `{"a":{"b":${two}}}\n{"error":"busy"}\n{"a":{"b":[{"id":17}]}}`,
      ['1|15|w1', '2|16|w2', '3|17|'],
      { warnings: ['"error"'] },
    ],
    ['in an array beside a summary', `[{"page":1},${two}]`, ['1|15|w1', '2|16|w2'], { warnings: ['"page"'] }],
    [
      'a key that is given',
      `{"old":${two},"new":[{"id":1,"name":"a"}]}`,
      ['1|1|a'],
      { options: { records: 'new' }, warnings: ['"old"'] },
    ],
    ['none under it', '{"data":[]}', [], { options: { records: 'data' } }],
    [
      'a bare array, though a key is declared',
      two,
      ['1|15|w1', '2|16|w2'],
      { declared: { read: { records: 'data', header: false, footer: 1 } } },
    ],
    [
      'an empty page that looks like a record',
      '{"id":1,"name":"a","data":[]}',
      [],
      { options: { records: 'data' }, warnings: ['"id", "name"'] },
    ],
    ['rows as arrays', '{"values":[["id","name"],\n[1,"a"],\n[2]]}', ['2|1|a', `3|${UNREADABLE}`]],
    [
      'dotted names',
      '{"id":1,"address":{"city":"Oslo","zip":"0150"},"tags":["a"]}\n{"id":2,"address":null}',
      ['1|1|Oslo', '2|2|'],
      { ...city, warnings: ['"address.zip", "tags"'] },
    ],
    ['an object that is always null', '{"id":2,"address":null}', ['1|2|'], city],
    [
      'a record with nothing of the table',
      '{"id":1,"name":17850.0}\n{"trailer":1}',
      ['1|1|17850', `2|${UNREADABLE}`],
      { warnings: ['"trailer"'] },
    ],
    ['a key that stands twice', '{"id":1,"name":"a","id":2}', ['1|2|a'], { warnings: ['twice in 1 record'] }],
  ]);
  fails([
    ['a key that is not there', `{"data":${two}}`, /no records under "rows".*"data"/, { options: { records: 'rows' } }],
    [
      'a lacking key that an inner array has',
      '{"id":1,"lines":[{"id":7,"name":"a"}]}\n{"id":2}',
      'lacks the required column name',
    ],
    ['a wrapper that is cut off', `{"data":${two}`, 'cut off'],
    ['too long a record under a key', `{"data":[{"id":1,"name":"a"},{"name":"${'a'.repeat(2 ** 21)}"}]}`, '1 MiB'],
    ['nesting without end', `{"data":${two},"x":${'['.repeat(100_000)}`, 'nested deeper'],
  ]);

  test('numbers are text as they were written', async () => {
    const numbers = [
      '1.50',
      '-0',
      '1e3',
      '0.0000001',
      '0.000001',
      '9007199254740993',
      '0.1234567890123456789',
      '-12.25',
    ];
    const { rows } = await read(
      { a: text(), b: text() },
      numbers.map((number) => `{"a": ${number}, "b": [${number}]}`).join('\n'),
    );
    expect(rows.map(([, ...values]) => values)).toEqual(numbers.map((number) => [number, `[${number}]`]));
  });

  test('a wrapper may be longer than a row', async () => {
    const data = Array.from({ length: 3000 }, (_, id) => ({ id, name: 'a'.repeat(500) }));
    expect((await read(PEOPLE, JSON.stringify({ data }))).rows).toHaveLength(3000);
  });
});

describe('Parquet', () => {
  const amounts = { input: { id: bigint(), amount: decimal(38, 2) } };
  reads([
    [
      'structs by dotted name',
      () => parquetOf("FROM (VALUES (1, {city: 'Oslo', zip: 150e0, x: 1}), (2, NULL)) AS t (id, address)"),
      ['1|1|Oslo|150', '2|2||'],
      {
        input: { id: bigint(), address_city: text(), zip: text().aliases('address.zip') },
        warnings: ['column "address.x"'],
      },
    ],
    [
      'a decimal as text keeps its scale, and bytes are hex',
      () => parquetOf("SELECT 12.0 AS id, '\\xff'::blob AS name"),
      ['1|12.0|0xFF'],
      { input: { id: text(), name: text() } },
    ],
    ['38 digits', saved('decimal-38.parquet'), ['1|6|19.99', '2|7|1234567890123456.78'], amounts],
    [
      'wider ones that are not read',
      saved('decimal-40.parquet'),
      ['1|1', '2|2'],
      { input: { id: bigint() }, warnings: ['"amount"'] },
    ],
  ]);
  fails(
    [40, 50, 76].map((digits) => [
      `a decimal of ${digits} digits`,
      saved(`decimal-${digits}.parquet`),
      /"amount" has decimals of more than 38 digits/,
      amounts,
    ]),
  );
});

test('a file that brings DuckDB down does not take the next with it', async () => {
  await expect(
    read({ order_id: bigint(), note: text(), unit_price: decimal(12, 2), sold_on: date() }, saved('fatal.parquet')),
  ).rejects.toThrow('damaged');
  expect((await read(PEOPLE, 'id,name\n1,a')).rows).toEqual([[2, '1', 'a']]);
});

describe('workbooks', () => {
  const sheets = (adjust) => () =>
    workbookOf(
      {
        Old: [
          ['id', 'name'],
          [0, 'z'],
        ],
        Jan: [
          ['id', 'name'],
          [1, 'a'],
        ],
        Feb: [
          ['name', 'id'],
          ['b', 2],
        ],
        Notes: [['hello']],
      },
      (workbook) => {
        workbook.getWorksheet('Old').state = 'hidden';
        adjust?.(workbook);
      },
    );
  const stock = { input: { region: text(), item: text(), qty: integer() } };
  reads([
    [
      'merged cells',
      saved('merged.xlsx'),
      ['2|North|bolt|1', '3|North|nut|2', '4|North|pin|3'],
      { ...stock, warnings: ['Gave 2 cells'] },
    ],
    [
      'a merged title is no header, and a row that is two high is one',
      () =>
        workbookOf({ A: [['id'], ['id', 'name'], [1, 'a'], [], [2, 'b']] }, (workbook) =>
          ['A1:B1', 'A3:A4', 'B3:B4'].forEach((range) => workbook.getWorksheet('A').mergeCells(range)),
        ),
      ['3|1|a', '5|2|b'],
      { warnings: ['above the header'] },
    ],
    ['hidden sheets come last', sheets(), ['2|1|a'], { warnings: ['"Feb" fits too', 'the sheets "Notes", "Old"'] }],
    [
      'all sheets are numbered on',
      sheets(),
      ['2|1|a', '4|2|b'],
      { options: { sheet: '*' }, warnings: ['"Notes", "Old"'] },
    ],
    [
      'percentages and durations',
      () =>
        workbookOf(
          {
            A: [
              ['id', 'name'],
              [0.08, 1.5],
            ],
          },
          (workbook) => {
            workbook.getWorksheet('A').getCell('A2').numFmt = '0%';
            workbook.getWorksheet('A').getCell('B2').numFmt = '[h]:mm';
          },
        ),
      ['2|0.0800|36:00:00'],
      { input: { id: decimal(7, 4), name: text() } },
    ],
    [
      'values beside the table are told of',
      () =>
        workbookOf({
          A: [
            ['id', 'name'],
            [1, 'a', null, 5],
          ],
        }),
      ['2|1|a'],
      { warnings: ['"column 4"'] },
    ],
  ]);
});

describe('zip', () => {
  const csv = 'id,name\n1,a';
  reads([
    ['one file', zipOf({ 'x/one.csv': csv, '__MACOSX/x/._one.csv': 'junk' }), ['2|1|a']],
    [
      'the one that fits',
      zipOf({
        'about.txt': 'These are our people, as of March.',
        'logo.png': Buffer.alloc(99),
        'one.csv.gz': gzipSync(csv),
      }),
      ['2|1|a'],
      { warnings: ['passed over "logo.png", "about.txt"'] },
    ],
    [
      'the one that is named',
      zipOf({ 'a.csv': csv, 'b.csv': 'id,name\n2,b' }),
      ['2|2|b'],
      { options: { sheet: 'b.csv' } },
    ],
    [
      'a workbook',
      async () =>
        zipOf({
          'a.xlsx': await workbookOf({
            A: [
              ['id', 'name'],
              [1, 'a'],
            ],
          }),
        }),
      ['2|1|a'],
    ],
  ]);
  const huge = zipOf({ 'a.csv': csv });
  huge.writeUInt32LE(2 ** 31 + 1, huge.lastIndexOf('PK\x01\x02') + 24);
  fails([
    ['several that fit', zipOf({ 'a.csv': csv, 'b.csv': csv }), /several .* "a.csv", "b.csv"/],
    ['none', zipOf({}), 'empty'],
    ['another kind of document', zipOf({ mimetype: 'x', 'content.xml': '<a/>' }), 'Save it as .xlsx or CSV'],
    [
      'a changed byte',
      Buffer.from(zipOf({ 'a.csv': csv }, { level: 0 }).toString('latin1').replace('1,a', '2,a'), 'latin1'),
      'checksum',
    ],
    ['too large a file', huge, 'limit of 2 GiB'],
  ]);
});

describe('encodings', () => {
  const encoded = (name, encoding) => iconv.encode(`id,name\n1,${name}`, encoding);
  reads([
    ...[
      ['Windows-1250', 'Částka Příjemce Pekařství Měsíc'],
      ['Windows-1251', 'Москва'],
      ['Windows-1254', 'Açıklama İşlem Alışveriş'],
      ['Shift_JIS', '利用日 みどり商店'],
      ['GB18030', '交易时间 交易对方 便利店'],
    ].map(([encoding, name]) => [
      encoding,
      encoded(name, encoding),
      [`2|1|${name}`],
      { warnings: [`guess: ${encoding}`] },
    ]),
    ['Western text that shows itself', encoded('Conceição São João', 'windows-1252'), ['2|1|Conceição São João']],
    [
      'too little of another',
      encoded('Dvořák', 'windows-1250'),
      ['2|1|Dvoøák'],
      { warnings: [/guess: Windows-1252.*could be Windows-1250/] },
    ],
    [
      'UTF-8 where another is declared',
      'id,name\n1,Měsíc',
      ['2|1|Měsíc'],
      { declared: { read: { encoding: 'windows-1250' } }, warnings: ['valid UTF-8'] },
    ],
  ]);

  test.each([
    'café Müller',
    '£5 €6 “x”',
    '20°C 5µm ½',
    'it’s – ok',
    'città perché più',
    'Søren Århus Tromsø',
    'Þórður Ægir',
    'Prélèvement à Besançon',
    'Peña ¿Qué?',
  ])('%s stays Windows-1252', async (name) =>
    expect((await read(PEOPLE, encoded(name, 'windows-1252'))).rows).toEqual([[2, '1', name]]),
  );
});

describe('values', () => {
  const berlin = { input: { at: timestamp(), n: integer() }, options: { timeZone: 'Europe/Berlin' } };
  const times = (...cells) => `at,n\n${cells.map((cell) => `${cell},`).join('\n')}`;
  reads([
    ...['', '"'].map((quote) => [
      `nulls ${quote}`,
      `id,name\n-999,NULL\n${quote}1${quote},null`,
      ['2||', '3|1|null'],
      { options: { nulls: ['NULL', '-999'] }, path: quote ? 'bulk' : 'typed' },
    ]),
    [
      'a day is as written',
      'id,day\n1,2024-03-01T00:00:00+01:00\n2,2024-03-31T21:00:00-05:00',
      ['2|1|2024-03-01', '3|2|2024-03-31'],
      { input: { id: bigint(), day: date() }, warnings: ['Dropped the time of day from 1 value of day (line 3'] },
    ],
    [
      'local times',
      times('2024-01-10 12:00:00', '2024-07-10 12:00:00', '2024-03-31 03:00:00', '9999-12-31 23:59:59'),
      ['2|2024-01-10 11:00:00|', '3|2024-07-10 10:00:00|', '4|2024-03-31 01:00:00|', '5|9999-12-31 23:59:59|'],
      { ...berlin, path: 'typed' },
    ],
    [
      'those with a zone keep it',
      times('2024-07-10T12:00:00Z', '2024-07-10 12:00+01:00', '25.07.2024 12:00'),
      ['2|2024-07-10 12:00:00|', '3|2024-07-10 11:00:00|', '4|2024-07-25 10:00:00|'],
      berlin,
    ],
    [
      'at a change of clocks',
      times('2024-03-31 02:30:00', '2024-10-27 02:30:00', '2024-10-27 03:00:00'),
      ['2|2024-03-31 01:30:00|', '3|2024-10-27 00:30:00|', '4|2024-10-27 02:00:00|'],
      { ...berlin, warnings: ['2 times that the clocks of Europe/Berlin skip or show twice (line 2'] },
    ],
    [
      'an instant in Parquet is not moved',
      () => parquetOf("SELECT TIMESTAMPTZ '2024-07-10 12:00:00+00' AS at, 1 AS n"),
      ['1|2024-07-10 12:00:00|1'],
      berlin,
    ],
    [
      'a format for each column',
      'a,b,c\n02/03/2024,02/03/24 1:05 PM,202403\n2024-03-02,2024-02-03T13:05:00,\n2.3.2024,,',
      ['2|2024-03-02|2024-02-03 13:05:00|2024-03-01', '3|2024-03-02|2024-02-03 13:05:00|', `4|${UNREADABLE}`],
      {
        input: { a: date().format('dd/MM/yyyy'), b: timestamp().format('MM/dd/yy h:mm a'), c: date().format('yyyyMM') },
      },
    ],
    [
      'epochs',
      's,ms\n1711016100.5,1711016100500\n-1,2024-03-21T10:15:00Z\n1711016100500,1',
      ['2|2024-03-21 10:15:00.5|2024-03-21 10:15:00.5', '3|1969-12-31 23:59:59|2024-03-21 10:15:00', `4|${UNREADABLE}`],
      {
        input: { s: timestamp().epoch('seconds'), ms: timestamp().epoch('milliseconds') },
        options: { timeZone: 'Asia/Tokyo' },
      },
    ],
    [
      'rounded values are counted',
      'id,cost\n1,0.004\n2,1.500\n3,"$1,000.005"',
      ['2|1|0.00', '3|2|1.50', '4|3|1000.01'],
      {
        input: { id: bigint(), cost: decimal(9, 2) },
        warnings: ['Rounded 2 values of cost to fit decimal(9,2) (line 2: "0.004")'],
      },
    ],
    [
      'in typed formats too',
      '{"cost":2.5}\n{"cost":0.125}',
      ['1|2.50', '2|0.13'],
      { input: { cost: decimal(9, 2) }, warnings: ['Rounded 1 value'] },
    ],
    [
      'so are cut times, and values read as null',
      'at,n\n2024-01-01 00:00:00.0000001,x',
      ['2|2024-01-01 00:00:00|'],
      {
        input: { at: timestamp(), n: integer().unreadableAsNull() },
        warnings: ['Cut 1 value of at', 'Read 1 unreadable value of n as null (line 2: "x")'],
      },
    ],
    [
      'a mark that nothing shows',
      'id\tx\n1\t104.250',
      ['2|1|104.250'],
      { input: { id: bigint(), x: decimal(9, 3) }, warnings: [/guess.*"104.250".*--decimal/] },
    ],
    [
      'one that a percentage shows',
      'x,y\n"104.250","-0,35%"',
      ['2|104250.000|-0.0035'],
      { input: { x: decimal(9, 3), y: decimal(5, 4) } },
    ],
    ['dates with dots', 'day\n02.03.2024', ['2|2024-03-02'], { input: { day: date() }, warnings: ['day first'] }],
    [
      'a date against the declared order',
      'day\n02/03/2024\n02/25/2024',
      ['2|2024-03-02', `3|${UNREADABLE}`],
      { input: { day: date() }, declared: { read: { dates: 'dmy' } }, warnings: ['"02/25/2024" has the month first'] },
    ],
    [
      'several currencies',
      'x\n$5\n€5',
      ['2|5', '3|5'],
      { input: { x: integer() }, warnings: ['several currencies ("$", "€")'] },
    ],
  ]);

  test('a line that is not plain among many that are plain in several ways ends the fast way at once', async () => {
    const { rows } = await read({ a: decimal(9, 2), b: integer() }, `a,b\n${'1.00,-9\n'.repeat(60)}x,1\n`, {
      nulls: '-9',
    });
    expect(rows.slice(-2)).toEqual([
      [61, '1.00', null],
      [62, UNREADABLE],
    ]);
  });

  test('many columns of odd values stay with their rows', async () => {
    const places = Array.from({ length: 14 }, (_, place) => place);
    const lines = Array.from({ length: 5000 }, (_, row) =>
      places.map((place) => ((row + place) % 3 ? `$${row * 7 + place}` : row * 7 + place)),
    );
    const { rows } = await read(
      Object.fromEntries(places.map((place) => [`c${place}_id`, bigint()])),
      `${places.map((place) => `c${place} id`)}\n${lines.join('\n')}`,
    );
    expect(rows.map(String)).toEqual(lines.map((cells, row) => `${row + 2},${cells}`.replaceAll('$', '')));
  });
});
