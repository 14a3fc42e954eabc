import iconv from 'iconv-lite';
import { join } from 'node:path';
import { nameColumns } from '../../lib/init/column-names.js';
import { withTable } from '../../lib/init/config-text.js';
import { guessType } from '../../lib/init/guess-type.js';
import { profileOf } from '../../lib/init/profile.js';
import { propose, tableNameFor } from '../../lib/init/proposal.js';
import { summaryOf } from '../../lib/init/summary.js';
import { declared } from '../../lib/init/trial.js';
import { fittingTables } from '../../lib/intake/fitting-tables.js';
import { typeName } from '../../lib/model/column.js';
import { compile, pipeline } from '../../lib/model/index.js';
import { csv, folderWith } from '../support/folders.js';
import { parquetOf, read, workbookOf, zipOf } from '../support/intake.js';

/** Drafts a table from the first file. Every file must then find it by itself. */
async function drafted(contents, given = {}) {
  const folder = folderWith({ ...contents });
  const proposal = await propose([await profileOf(join(folder, '0'), given)], given);
  const table = declared('t', proposal);
  const { tables } = compile([pipeline('p', { tables: [table] })]).pipelines[0];
  const rows = [];
  for (const [index, content] of contents.entries()) {
    expect((await fittingTables(join(folder, String(index)), tables, {})).fitting).toEqual(tables);
    rows.push(
      ...(await read(table.options.input, content, {}, table.options)).rows.map((row) => row.slice(1).join('|')),
    );
  }
  return {
    rows,
    columns: proposal.columns.map(({ name, type }) => `${name} ${typeName(type)}`).join(', '),
    options: proposal.options,
    reject: proposal.reject,
    says: summaryOf('p.t', proposal).join('\n'),
  };
}

const says = (pattern) => expect.stringMatching(pattern);
const days = iconv.encode('日付,名称\n2024/3/21,創立記念日\n', 'shift_jis');

test.each(
  [
    [
      'a dot for thousands',
      ['"Dia","Pontos","Var%"\n"21.03.2024","104.250","-0,35%"\n"22.03.2024","98.731","1,20%"'],
      { rows: ['2024-03-21|104250|-0.0035', '2024-03-22|98731|0.0120'], options: { decimal: 'comma' } },
    ],
    [
      'seven places',
      [csv('service,billed_cost,usage_qty', 'queue,0.0000004,0.0000004', 'store,0.0000163,0.0000163')],
      { rows: ['queue|0.0000004|0.0000004', 'store|0.0000163|0.0000163'] },
    ],
    [
      'whole money',
      [csv('Date,Debit,Other', '2024-01-21,10.00,5.00'), csv('Date,Debit,Other', '2024-02-21,10.50,5.25')],
      { rows: ['2024-01-21|10.00|5.00', '2024-02-21|10.50|5.25'] },
    ],
    [
      'the scale as written',
      [csv('day,weight', '2024-01-21,1.500'), csv('day,weight', '2024-02-21,0.004')],
      { rows: ['2024-01-21|1.500', '2024-02-21|0.004'] },
    ],
    [
      "Parquet's own types",
      [() => parquetOf("SELECT '17' AS item_code, '7' AS n, 1::decimal(12, 2) AS net, {a: 1} AS s")],
      { columns: 'item_code text, n text, net decimal(12,2), s_a integer' },
    ],
    [
      'typed values',
      [csv('Datum,Budget,Conv. rate,Seen', '20240321,50.25,7.5%,2024-03-21', '20240322,--,0.25%,Pending')],
      {
        rows: ['2024-03-21|50.25|0.0750|2024-03-21', '2024-03-22||0.0025|Pending'],
        says: says(/seen is text, because "Pending" \(line 3\)/),
      },
    ],
    [
      'years as a header',
      [
        '"Source","Made-up",\n\n"Updated","2024-03-21",\n\n"Land","Code","2019","2020","2021",\n"Aland","AAA","10","11","12",\n"Bland","BBB","20","21","22",',
      ],
      { rows: ['Aland|AAA|10|11|12', 'Bland|BBB|20|21|22'], says: says(/header +line 5/), options: {} },
    ],
    [
      'months as a header',
      [csv('Town,202109,202110', 'A,5,6', 'B,7,8')],
      { columns: 'town text, input_202109 bigint, input_202110 bigint' },
    ],
    [
      'a title of several cells',
      [
        () =>
          workbookOf({
            A: [
              ['Bank: Example', 'Branch: North', 'From: March', 'To: April'],
              [],
              ['Date', 'Ref', 'Label', 'Debit', 'Credit', 'Detail'],
              ['2024-03-21', 'A1', 'Rent', 50.25, null, 'x'],
              ['2024-03-22', 'A2', 'Sale', null, 80.75, 'y'],
            ],
          }),
      ],
      { rows: ['2024-03-21|A1|Rent|50.25||x', '2024-03-22|A2|Sale||80.75|y'], says: says(/header +line 3/) },
    ],
    [
      'a long preamble',
      [csv('Konto:;123', 'Von:;01.03.2024', 'Bis:;31.03.2024', 'Saldo:;1,50', 'Tag;Text;Betrag', '21.03.2024;a;1,50')],
      { rows: ['2024-03-21|a|1.50'] },
    ],
    [
      'units and a footnote',
      [
        () =>
          workbookOf({
            Cover: [['About']],
            Data: [
              ['Land', 'Oil', 'Gas'],
              [null, '($/bbl)', '($/m3)'],
              ['A', 1.5, '..'],
              ['B', 2.5, 3.5],
              ['Source: us'],
            ],
          }),
      ],
      {
        rows: ['unreadable', 'A|1.50|', 'B|2.50|3.50', 'Source: us||'],
        reject: { 'A note, not a row': says(/"oil" IS NULL/) },
      },
    ],
    [
      'no header, and a note',
      [
        '21.03.2024;"Shop 1";-1,25;EUR;;\n22.03.2024;"Shop 2";-2,25;EUR;;\nA note from the bank;;\n23.03.2024;"Shop 3";-3,25;EUR;;',
      ],
      {
        rows: [
          '2024-03-21|Shop 1|-1.25|EUR',
          '2024-03-22|Shop 2|-2.25|EUR',
          'unreadable',
          '2024-03-23|Shop 3|-3.25|EUR',
        ],
        says: says(/4 read, 1 of them to be rejected \(line 3/),
      },
    ],
    [
      'no header',
      ['small,0.25\nmedium,0.5\nlarge,1.25'],
      { rows: ['small|0.25', 'medium|0.50', 'large|1.25'], columns: 'column_1 text, column_2 decimal(18,2)' },
    ],
    ['codes and no header', ['AB001\tx\nAB002\ty\nAC103\tz'], { rows: ['AB001|x', 'AB002|y', 'AC103|z'] }],
    ['one name for two columns', ['Week\t\n2016-01-03\t5\n2016-01-10\t6'], { columns: 'week date, column_2 bigint' }],
    [
      'gaps in every column, and a footnote',
      [csv('Year,A,B,C', '2021,:,1.5,:', '2022,1.5,:,2.5', '2023,1.5,1.5,1.5', 'Source: us,,,')],
      { says: says(/4 read, 1 of them to be rejected \(line 5/) },
    ],
    [
      'more lines of header than rows',
      [csv('a,b,c,d', 'Day,Count,Size,Who', 'day,count,size,who', '2024-01-02,1,2,x')],
      { rows: ['unreadable', 'unreadable', '2024-01-02|1|2|x'] },
    ],
    [
      'tabs that pad its cells',
      [csv('day,text,n', '2024-01-02\t,"a\t","1\t",', '2024-01-03\t,"b\t","2\t",')],
      { rows: ['2024-01-02|a|1', '2024-01-03|b|2'] },
    ],
    [
      'only words',
      [csv('name,town', 'Ann,Oslo', 'Bo,Rome')],
      { rows: ['Ann|Oslo', 'Bo|Rome'], says: says(/the header is a guess/) },
    ],
    [
      'unnamed columns',
      [csv('Day,Change,,Balance,,Order', '2024-03-21,EUR,40.50,EUR,140.50,a1', '2024-03-22,EUR,-3.25,EUR,137.25,a2')],
      { rows: ['2024-03-21|EUR|40.50|EUR|140.50|a1', '2024-03-22|EUR|-3.25|EUR|137.25|a2'] },
    ],
    [
      'one at the end',
      [csv('Day,Text,Amount,', '2024-03-21,Lunch,12.50,', '2024-03-22,Refund,30.25,CR')],
      { rows: ['2024-03-21|Lunch|12.50|', '2024-03-22|Refund|30.25|CR'] },
    ],
    [
      'a repeated name',
      ['Buchung;Saldo;Währung;Betrag;Währung\n21.03.2024;150,25;EUR;-5,50;USD'],
      { rows: ['2024-03-21|150.25|EUR|-5.50|USD'] },
    ],
    [
      'look-alikes',
      [csv('_id,id,Off $,Off %,Name,name,#,x,x,x 2', 'a,1,2,3,b,c,4,d,e,f')],
      { rows: ['a|1|2|3|b|c|4|d|e|f'] },
    ],
    [
      'totals',
      [
        csv(
          'Status,Campaign,Cost',
          'Enabled,Spring,10.50',
          'Enabled,Summer,20.25',
          'Total: Campaigns,,30.75',
          'Total: Account,,30.75',
        ),
      ],
      {
        rows: ['Enabled|Spring|10.50', 'Enabled|Summer|20.25', 'totals', 'totals'],
        reject: { 'Labelled as a total': `"status" LIKE 'Total:%'` },
      },
    ],
    [
      'totals in a date column',
      [csv('Date,Action,Amount', '03/21/2024,Buy,-10.50', '03/22/2024,Sell,20.25', 'Transactions Total,,9.75')],
      { rows: ['2024-03-21|Buy|-10.50', '2024-03-22|Sell|20.25', 'totals'] },
    ],
    [
      'a second table',
      ['Nth day,Users\n0000,5\n0001,7\n\nNth day,Revenue\n0000,100\n0001,200'],
      { rows: ['0000|5', '0001|7'], says: says(/3 lines of another table/) },
    ],
    [
      'wrapped JSON',
      ['{\n "records": [\n  {"id": 1, "price": 2.5},\n  {"id": 2, "price": 3.5}\n ]\n}'],
      { rows: ['1|2.50', '2|3.50'], options: { records: 'records' } },
    ],
    [
      'features',
      [
        '{"type":"FeatureCollection","features":[{"id":"a","mag":1.5},\n{"id":"b","mag":2.5},\n{"id":"c","mag":3.5},\n{"id":"d","mag":4.5}]}',
      ],
      { rows: ['a|1.50', 'b|2.50', 'c|3.50', 'd|4.50'] },
    ],
    [
      'nested records',
      [
        '{"id":"1","to":{"city":"Oslo"},"items":[{"n":1},{"n":2}]}\n{"id":"2","to":null,"items":[]}',
        '{"id":"x","items":[]}',
      ],
      { rows: ['1|Oslo|[{"n":1},{"n":2}]', '2||[]', 'x||[]'] },
    ],
    [
      'tabs and commas',
      [
        'unit,sex,geo\\time\t2021 \t2022 \t2023 \t2024 \nPC,F,AA\t1.5 \t: \t2.5 b\t3.5 \nPC,M,BB\t4.5 \t5.5 \t6.5 \t7.5 ',
      ],
      { rows: ['PC,F,AA|1.50||2.5 b|3.50', 'PC,M,BB|4.50|5.50|6.5|7.50'] },
    ],
    [
      'JSON in its cells',
      [csv('id,tags', '1,"""a"": ""b"",""c"": ""d"""', '2,"""a"": ""e"",""c"": ""f"""')],
      { columns: 'id bigint, tags text' },
    ],
    [
      'Windows-1250',
      [iconv.encode('Datum;Částka;Příjemce\n21.03.2024;-12,50;Pekařství Měsíc\n', 'windows-1250')],
      {
        rows: ['2024-03-21|-12.50|Pekařství Měsíc'],
        options: { encoding: 'Windows-1250' },
        says: says(/encoding is a guess/),
      },
    ],
    [
      'an order that one month proves',
      [csv('Day,Amount', '21/01/2024,1.25'), csv('Day,Amount', '02/03/2024,2.25')],
      { rows: ['2024-01-21|1.25', '2024-03-02|2.25'], options: { dates: 'dmy' } },
    ],
    [
      'dates with dots',
      ['Buchungstag;Betrag\n02.03.2024;-17,25'],
      { rows: ['2024-03-02|-17.25'], says: says(/read day first/) },
    ],
    [
      'a reference with a dot',
      ['"Datum","Bedrag","Referentie"\n"2024-03-21","-12,50","20417.5531"'],
      { rows: ['2024-03-21|-12.50|20417.5531'], columns: says(/referentie text/) },
    ],
    ['a given encoding', [days], { rows: ['2024-03-21|創立記念日'] }, { encoding: 'shift_jis' }],
    ['a given separator', ['day~amount\n2024-03-21~1.25'], { rows: ['2024-03-21|1.25'] }, { separator: '~' }],
    [
      'a likely key',
      [csv('transaction_id,amount', 't1,1.25', 't2,2.25')],
      { says: says(/transaction_id is a likely key/) },
    ],
    [
      'headers that are not Latin',
      ['利用日,店名,金額,10月支払\n2024/03/21,みどり商店,1200,1200'],
      {
        columns: 'column_1 date, column_2 text, column_3 bigint, column_4 bigint',
        says: says(/Athena's names .* "10月支払"/),
      },
    ],
    ['an archive', [zipOf({ 'about.txt': 'Hello', 'a.csv': csv('id,town', '1,Oslo') })], { rows: ['1|Oslo'] }],
  ].map(([name, files, expected, given = {}]) => [name, files, expected, given]),
)('%s', async (_, files, expected, given) => {
  const contents = await Promise.all(files.map((file) => (typeof file === 'function' ? file() : file)));
  expect(await drafted(contents, given)).toMatchObject(expected);
});

test.each([
  ['id', ['1', '17850.0', 'NA'], 'bigint'],
  ['id', ['007', '12'], 'text'],
  ['id', ['12345678901234567890'], 'text'],
  ['id', ['20230102'], 'bigint'],
  ['order_date', ['20230102'], 'date'],
  ['price', ['2', '3'], 'decimal(18,2)'],
  ['degrees', ['2', '3.0'], 'decimal(18,2)'],
  ['share', ['0.123456789'], 'decimal(38,9)'],
  ['share', ['0.30000000000000004'], 'double'],
  ['cost', ['0.30000000000000004'], 'decimal(38,17)'],
  ['postal_code', ['12345'], 'text'],
  ['part', ['12E3'], 'text'],
  ['version', ['1.2.10'], 'text'],
  ['paid', ['$5', '€5'], 'text'],
  ['paid', ['Yes', 'no'], 'boolean'],
  ['empty', [], 'text'],
])('a column %s of %j is drafted as %s', (name, texts, type) =>
  expect(
    typeName(
      guessType(
        name,
        texts.map((text) => ({ text, line: 1, rows: 1 })),
        { mark: 'dot' },
      ).type,
    ),
  ).toBe(type),
);

test('JSON under a comment is not drafted as CSV', () =>
  expect(drafted(['// export\n[{"id":1,"name":"a"}]'])).rejects.toThrow('line 2 starts JSON'));

test('names are readable', () =>
  expect(
    nameColumns(['Straße', 'Tytuł', 'Off', 'Off %', '%', 'batch_id'].map((text, place) => ({ text, place }))).map(
      ({ name }) => name,
    ),
  ).toEqual(['strasse', 'tytul', 'off', 'off_percent', 'percent', 'input_batch_id']));

test.each([
  [['in/orders_jan.csv', 'in/orders_feb.csv'], 'orders'],
  [['week1.csv', 'week2.csv'], 'week'],
  [['bank/jan.csv', 'bank/feb.csv'], 'bank'],
])('the table for %j is %s', (paths, name) => expect(tableNameFor(paths)).toBe(name));

test.each([
  ["pipeline('p', { tables: [a] })", "pipeline('p', { tables: [a, tTable] })"],
  [
    "pipeline('q', { tables: [a] }), pipeline(\"p\", { tables: [\n  f(['x]']),\n] })",
    "pipeline('q', { tables: [a] }), pipeline(\"p\", { tables: [\n  f(['x]']),\n  tTable,\n] })",
  ],
  ["pipeline('p', { tables: [a // it's first\n] })", "pipeline('p', { tables: [tTable, a // it's first\n] })"],
  ["pipeline('p', { tables })", undefined],
])('a table is added to the config %j', (before, after) =>
  expect(withTable(before, 'p', 't', false)).toBe(after && `import { tTable } from './tables/t';\n${after}`),
);
