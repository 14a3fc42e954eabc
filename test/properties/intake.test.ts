import fc from 'fast-check';
import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { bigint, date, decimal, text } from '../../lib/model/index.js';
import { parquetOf, read, workbookOf } from '../support/intake.js';

const INPUT = { order_id: bigint(), note: text(), unit_price: decimal(12, 2), sold_on: date() };

const row = fc.record({
  id: fc.bigInt({ min: 1n, max: 2n ** 63n - 1n }),
  note: fc
    .string({ unit: fc.constantFrom(...'ab ,;|\t"\'\\é€', '\n'), maxLength: 8 })
    .map((note) => note.trim().replace(/[é€]+/g, 'éa€').trim()),
  cents: fc.integer({ min: -99_999_999, max: 99_999_999 }),
  day: fc.integer({ min: 13, max: 28 }),
  before: fc.constantFrom(...Array(12).fill('nothing'), 'blank line', 'separators', 'header'),
});

const dialect = fc.record({
  separator: fc.constantFrom(',', ';', '\t', '|'),
  lineEnds: fc.constantFrom(['\n'], ['\n'], ['\r\n'], ['\r\n'], ['\r'], ['\r\n', '\n']),
  encoding: fc.constantFrom('utf8', 'utf16le', 'utf16be', 'windows-1252'),
  names: fc.constantFrom(['order_id', 'note', 'unit_price', 'sold_on'], ['Order ID', 'NOTE', 'UnitPrice', 'sold-on']),
  order: fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }),
  marks: fc.constantFrom(['.', ''], ['.', ','], [',', '.'], [',', '\u00a0'], ['.', "'"]),
  dates: fc.constantFrom('2023-02-D', 'D.02.2023', '2/D/23', 'D Feb 2023', '202302D'),
  titles: fc.constantFrom([], [], ['Sales, by day', ''], ['"Report"']),
  ...Object.fromEntries(['bom', 'quoteAll', 'trailing', 'finalLineEnd', 'gzip'].map((name) => [name, fc.boolean()])),
});

function write(rows, { separator, lineEnds, marks: [point, group], ...dialect }) {
  const quote = (cell) =>
    dialect.quoteAll || cell.includes(separator) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  const record = (cells) =>
    dialect.order.map((index) => quote(cells[index])).join(separator) + (dialect.trailing ? separator : '');
  const records = [...dialect.titles, record(dialect.names)];
  const expected = rows.map(({ id, note, cents, day, before }) => {
    const filler = { 'blank line': '', separators: separator.repeat(3), header: record(dialect.names) }[before];
    if (filler !== undefined) records.push(filler);
    const line = records.join('\n').split('\n').length + 1;
    const price = (cents / 100).toFixed(2);
    const [whole, fraction] = price.split('.');
    records.push(
      record([
        String(id),
        note,
        whole.replace(/\B(?=(\d{3})+$)/g, group) + point + fraction,
        dialect.dates.replace('D', day),
      ]),
    );
    return [line, String(id), note || null, price, `2023-02-${day}`];
  });
  const text = records
    .map(
      (line, index) =>
        line + (index < records.length - 1 || dialect.finalLineEnd ? lineEnds[index % lineEnds.length] : ''),
    )
    .join('');
  const bytes = iconv.encode(text, dialect.encoding, { addBOM: dialect.bom });
  return { expected, bytes: dialect.gzip ? gzipSync(bytes) : bytes };
}

test('rows written in any dialect are read back, with their line numbers', async () => {
  const paths = new Set();
  const property = fc.asyncProperty(fc.array(row, { maxLength: 6 }), dialect, async (rows, chosen) => {
    const { bytes, expected } = write(rows, chosen);
    const found = await read(INPUT, bytes);
    expect(found.rows).toEqual(expected);
    paths.add(found.reading.path);
  });
  const plain = {
    separator: ',',
    lineEnds: ['\r\n'],
    encoding: 'utf8',
    names: Object.keys(INPUT),
    order: [3, 2, 1, 0],
    marks: ['.', ''],
    dates: '2023-02-D',
    titles: ['Title'],
  };
  const rows = [
    { id: 2n ** 63n - 1n, note: 'é a', cents: -5, day: 13 },
    { id: 1n, note: '', cents: 0, day: 28 },
  ];
  const examples = [
    [rows, plain],
    [rows, { ...plain, separator: ';', marks: [',', ''] }],
  ];
  await fc.assert(property, { seed: 5, numRuns: 150, examples });
  expect(paths).toEqual(new Set(['typed', 'bulk', 'row by row']));
});

const HEADER = Object.keys(INPUT);
const ROWS = [1, 2, 3].map((id) => [id, 'é "a"', 1.5, '2023-01-02']);
const CSV = `${HEADER}\n${'1,"é ""a""",1.5,2023-01-02\r\n'.repeat(3)}`;
const objects = ROWS.map((values) => Object.fromEntries(HEADER.map((name, index) => [name, values[index]])));

test.each(
  Object.entries({
    CSV: () => CSV,
    'UTF-16': () => Buffer.from(`\ufeff${CSV}`, 'utf16le'),
    gzip: () => gzipSync(CSV),
    JSON: () => JSON.stringify(objects, undefined, 1),
    'JSON Lines': () => objects.map((object) => JSON.stringify(object)).join('\n'),
    xlsx: () => workbookOf({ Data: [HEADER, ...ROWS] }),
    Parquet: () =>
      parquetOf("SELECT range AS order_id, 'é' AS note, 1.5 AS unit_price, DATE '2023-01-02' AS sold_on FROM range(3)"),
  }),
)('damaged %s is read or refused, and never crashes the reader', async (_, make) => {
  const whole = Buffer.from(await make());
  const place = fc.noBias(fc.nat(whole.length - 1));
  const property = fc.asyncProperty(
    fc.array(fc.tuple(place, fc.noBias(fc.nat(255))), { maxLength: 3 }),
    fc.option(place, { nil: undefined, freq: 2 }),
    async (changes, end) => {
      const bytes = Buffer.from(whole);
      for (const [index, byte] of changes) bytes[index] = byte;
      await read(INPUT, bytes.subarray(0, end)).catch((error) =>
        expect(`${error.name}: ${error.message}`).toMatch(/^ReadError: /),
      );
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 40 });
});
