import { findFiles } from '../../lib/cli/find-files.js';
import { notesOn } from '../../lib/cli/print-load.js';
import {
  append,
  bigint,
  compile,
  date,
  decimal,
  integer,
  lookup,
  merge,
  pipeline,
  table,
  text,
  timestamp,
} from '../../lib/model/index.js';
import { csv, fileWith } from '../support/folders.js';
import { saying, workbookOf, zipOf } from '../support/intake.js';
import { completed, openTables } from '../support/warehouse.js';

const people = (name, more = {}) => table(name, { input: { id: bigint(), name: text() }, write: append(), ...more });

describe('in one warehouse', () => {
  let warehouse;
  const places = table('places', {
    input: { at: timestamp(), n: integer() },
    repair: { Low: { column: 'n', when: 'n < 0', to: '0' } },
    write: append(),
  });
  const sums = table('sums', {
    input: { region: text(), amount: decimal(9, 2) },
    write: merge({ key: ['region'], snapshot: true }),
  });
  beforeAll(
    async () => (warehouse = await openTables(...['a', 'b', 'c', 'd'].map((name) => people(name)), places, sums)),
  );

  test('each sheet loads once, by itself or among all', async () => {
    const book = await workbookOf({
      Jan: [
        ['id', 'name'],
        [1, 'a'],
      ],
      Feb: [
        ['id', 'name'],
        [2, 'b'],
      ],
      Mar: [
        ['id', 'name'],
        [3, 'c'],
      ],
    });
    const load = (place, sheet) => warehouse.loadOne(`${place}/months.xlsx`, book, { 'sluice-sheet': sheet });
    const results = [
      await load('a', 'Jan'),
      await load('a', 'Feb'),
      await load('a', '*'),
      await load('a', 'Mar'),
      await load('b', '*'),
    ];
    expect(results.map(({ status, inserted }) => `${status} ${inserted}`)).toEqual([
      'COMPLETED 1',
      'COMPLETED 1',
      'COMPLETED 1',
      'SKIPPED 0',
      'COMPLETED 3',
    ]);
    await warehouse.undo(results[2].runId);
    expect(await load('a', 'Mar')).toMatchObject({ inserted: 1 });
    expect(await warehouse.rows('SELECT id FROM p.a ORDER BY 1')).toEqual([[1], [2], [3]]);
  });

  test('so does each array of a JSON file', async () => {
    const load = (metadata) =>
      warehouse.loadOne('d/b.json', '{"booked":[{"id":1,"name":"a"}],"pending":[{"id":2,"name":"b"}]}', metadata);
    const results = [
      await load(),
      await load({ 'sluice-records': 'pending' }),
      await load({ 'sluice-records': 'booked' }),
      await load(),
    ];
    expect(results.map(({ status }) => status)).toEqual(['COMPLETED', 'COMPLETED', 'SKIPPED', 'SKIPPED']);
  });

  test('a file is the same content in any archive', async () => {
    const content = csv('id,name', '1,a');
    const { files } = await warehouse.load({
      'c/1.zip': zipOf({ 'x.csv': content }),
      'c/2.zip': zipOf({ 'y.csv': content, 'about.txt': 'hi' }),
      'c/3.csv': content,
    });
    expect(files.map(({ status }) => status)).toEqual(['COMPLETED', 'SKIPPED', 'SKIPPED']);
  });

  test('records that share a line are not loaded again as the rest of a grown file', async () =>
    expect(
      await warehouse.loadOne('d/a.json', '{"id":1,"name":"a"}{"id":2}{"id":3}', { 'sluice-from-line': '2' }),
    ).toMatchObject({ status: 'FAILED', message: expect.stringContaining('share lines') }));

  test('options come as metadata, and repairs are told', async () => {
    const metadata = {
      'sluice-header': 'false',
      'sluice-footer': '1',
      'sluice-nulls': '?,nil',
      'sluice-time-zone': 'Asia%2FTokyo',
      'sluice-quote': "'",
    };
    const result = await warehouse.load({ 'places/a': "'2024-01-01 09:00:00',-1\nnil,?\nEnd" }, metadata);
    expect(notesOn(result)).toEqual(['p.places: repaired 1 value (Low: 1).']);
    expect(await warehouse.rows('SELECT "at", n FROM p.places ORDER BY source_line')).toEqual([
      ['2024-01-01 00:00:00.000000', 0],
      [null, null],
    ]);
    expect((await warehouse.loadOne('places/b', 'x', { 'sluice-timezone': 'BST' })).message).toContain(
      'such as Europe/Berlin',
    );
  });

  test("a snapshot's totals row is no key that could not be read", async () =>
    expect(await warehouse.loadOne('sums/a.csv', csv('region,amount', 'a,1', 'b,2', 'Total,3'))).toMatchObject({
      ...completed({ read: 3, inserted: 2, rejected: 1 }),
      warnings: saying('1 totals row'),
    }));
});

test('a held row of fixed width and local time comes back from its list as it was', async () => {
  const shops = table('shops', { input: { shop: bigint() }, write: merge({ key: ['shop'] }) });
  const visits = table('visits', {
    input: {
      shop: bigint().at(1, 2),
      since: timestamp().at(3, 12).format('ddMMyyyyHHmm'),
      until: timestamp().at(15, 12).format('ddMMyyyyHHmm'),
    },
    read: { timeZone: 'Europe/Berlin', footer: 1, header: 1 },
    lookups: { shop: lookup(shops, { on: { shop: 'shop' } }) },
    write: append(),
  });
  const warehouse = await openTables(shops, visits);
  await warehouse.load({ 'visits/a.txt': 'HDR\n 7010720241200320720241300\nTRL\n' });
  expect(
    await warehouse.loadOne('visits/fixes.csv', (await warehouse.list('visits')).replace('3207', '0207')),
  ).toMatchObject({ held: 1 });
  await warehouse.load({ 'shops/a.csv': csv('shop', 7) });
  expect(await warehouse.rows('SELECT since, "until" FROM p.visits')).toEqual([
    ['2024-07-01 10:00:00.000000', '2024-07-02 11:00:00.000000'],
  ]);
});

describe('routing', () => {
  const plan = compile([
    pipeline('p', {
      tables: [
        people('plain'),
        table('tilde', { input: { day: date(), amount: integer() }, read: { separator: '~' }, write: append() }),
        table('bare', { input: { day: date(), n: integer(), note: text() }, read: { header: false }, write: append() }),
        table('fixed', { input: { day: date().at(1, 8), code: text().at(9, 3) }, write: append() }),
        table('nested', { input: { city: text().aliases('to.city') }, read: { records: 'a.b' }, write: append() }),
      ],
    }),
  ]);
  const tableOf = async (content) => (await findFiles(plan, [fileWith(content)]))[0].table.name;

  test.each([
    ['plain', zipOf({ 'about.txt': 'Hello there, reader', 'a.csv': 'name,id\na,1' })],
    ['tilde', 'day~amount\n2024-01-01~1'],
    ['tilde', 'file,line,status,reasons,day,amount\na,2,rejected,x,2024-01-01,1'],
    ['bare', '2024-01-01;1;a'],
    ['fixed', '20240101abc'],
    ['nested', '{"a":{"b":[{"to":{"city":"Oslo"}}]}}'],
  ])('each table reads a file in its own way: %s', async (name, content) => expect(await tableOf(content)).toBe(name));

  test.each(['a,b,c\nx,y,z', '2024-01-01,1,a,more', 'when,n,what\n2024-01-01,1,a\n2024-01-02,2,b'])(
    'a file of another shape finds none: %j',
    (content) => expect(tableOf(content)).rejects.toThrow('fits no table'),
  );
});
