import { objectsOf } from '../../lib/client/read-rows.js';
import { userQuery } from '../../lib/client/user-query.js';
import {
  append,
  bigint,
  date,
  decimal,
  double,
  integer,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
  timestamp,
} from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { completed, openTables } from '../support/warehouse.js';

const NOON = "TIMESTAMP '2024-07-01 12:00:00'";
const DOC = `'{"a":1.50,"b":[1,"x",null]}'`;
const URL = "'https://example.com:8080/a%20b?k=x+y#top'";

/** Expressions with their values as text. They are also run on Trino, which is where the values come from. */
const VALUES = {
  [`CAST(${NOON} AT TIME ZONE 'Europe/Berlin' AS timestamp(0))`]: '2024-07-01 14:00:00',
  "extract(DOW FROM DATE '2024-06-30')": '7',
  "format('%05d %,.2f %-3s|%e %x', 42, 1234.565, 'a', 1e3, 255)": '00042 1,234.57 a  |1.000000e+03 ff',
  "TRY_CAST('1.5' AS integer)": null,
  "CAST(' +7 ' AS integer) + CAST(2.5e0 AS integer) + CAST('1e1' AS decimal(3,0))": '20',
  "coalesce(try(CAST('x' AS integer) + CAST('x' AS integer)), 7 / 2, 1 / 0)": '3',
  'CAST(1.005e0 AS decimal(5,2))': '1.01',
  '1e0 / 8': '1.25E-1',
  '2.00 / 3': '0.67',
  "DECIMAL '9999999999999999999999999999.9999999999' - DECIMAL '10000000000000000000000000000'": '-0.0000000001',
  '999999999999.999999 * 999999999999.999999': '999999999999999998000000.000000000001',
  "DECIMAL '1234567890123456789012345678.0123456789' / 7.0": '176366841446208112716049382.5731922398',
  'round(1234.567, -2) + truncate(-1.59, 1) + ceil(0.1) + 7.5 % 2': '1201.000',
  'nan() = nan() OR greatest(nan(), 1) > 1': 'false',
  "date_parse('1 Mar 24 07:05 PM', '%e %b %y %h:%i %p')": '2024-03-01 19:05:00.000',
  "parse_datetime('01.03.2024 +0530', 'dd.MM.yyyy Z')": '2024-03-01 00:00:00.000 +05:30',
  "to_iso8601(from_iso8601_timestamp('2024-W09-5T12:30+01:00') + INTERVAL '1' MONTH)": '2024-04-01T12:30:00.000+01:00',
  "format_datetime(from_unixtime(1709296245.5, 'Asia/Tokyo'), 'EEE d MMM yyyy, D, h:mm:ss.S a ZZ')":
    'Fri 1 Mar 2024, 61, 9:30:45.5 PM +09:00',
  "date_trunc('day', with_timezone(TIMESTAMP '2024-03-31 12:00:00', 'Europe/Berlin')) AT TIME ZONE 'UTC'":
    '2024-03-30 23:00:00 UTC',
  "date_diff('month', DATE '2024-01-31', DATE '2024-02-29') + to_milliseconds(parse_duration('1.5s'))": '1501',
  [`${NOON} - CAST('2024-6-30 1:2' AS timestamp) + 2 * INTERVAL '1' HOUR`]: '1 12:58:00.000',
  "array_join(sequence(DATE '2024-01-31', DATE '2024-03-31', INTERVAL '1' MONTH), ' ')":
    '2024-01-31 2024-02-29 2024-03-31',
  "CAST('12:30:05.56' AS time(1))": '12:30:05.6',
  [`json_extract_scalar(${DOC}, '$.a') || json_format(json_extract(${DOC}, '$.b')) || json_format(json_parse(${DOC}))`]:
    '1.50[1,"x",null]{"a":1.5,"b":[1,"x",null]}',
  [`CAST(json_parse(${DOC}) AS row(a decimal(3,1), b array(varchar))).b[2]`]: 'x',
  [`json_size(${DOC}, '$.b') + json_array_length('[1]') + if(json_array_contains('[1,2]', 2), 10)`]: '14',
  "json_format(CAST(map(ARRAY['b', 'a'], ARRAY[ARRAY[1.50], NULL]) AS json))": '{"a":null,"b":[1.50]}',
  "regexp_replace('new york', '(\\w)(\\w*)', w -> upper(w[1]) || w[2])": 'New York',
  "regexp_replace('a1 b22', '(?<=b)(\\d)\\1', '<$1>') || regexp_extract('x=12', '(\\d+)$', 1)": 'a1 b<2>12',
  "array_join(regexp_split('a, b;c', '[,;]\\s*'), '|') || split('a-b-c', '-', 2)[2] || lpad('é', 3, '.') || reverse('ab')":
    'a|b|cb-c..éba',
  "levenshtein_distance('é😀', 'e') + strpos('abab', 'b', -1) + from_base('ff', 16)": '261',
  "lower(to_hex(md5(to_utf8('a')))) || to_base64(from_hex('4a6B'))": '0cc175b9c0f1b6a831c399e269772661Sms=',
  "from_big_endian_64(xxhash64(to_utf8('a')))": '-3292477735350538661',
  [`url_extract_host(${URL}) || url_extract_path(${URL}) || url_extract_parameter(${URL}, 'k') || url_encode('é &')`]:
    'example.com/a bx y%C3%A9+%26',
  'reduce(filter(ARRAY[1, 2, NULL, 4], x -> x > 1), 0.5, (s, x) -> CAST(s + x AS decimal(5,1)), s -> s * 2)': '13.0',
  "array_join(array_sort(array_union(ARRAY[3, 1], array_except(ARRAY[2, 3, 5], ARRAY[5]))) || 9, '')": '1239',
  "array_join(zip_with(ARRAY['a', 'b'], ARRAY['x'], (l, r) -> l || coalesce(r, '?')), ' ')": 'ax b?',
  "transform_values(map_concat(split_to_map('a=1,b=2', ',', '='), map(ARRAY['b'], ARRAY['3'])), (k, v) -> k || v)['b']":
    'b3',
  "(ARRAY[1, NULL] = ARRAY[1, 2]) IS NULL AND (1, 'a') IN ((1, 'a'), (2, 'b'))": 'true',
};

async function ask(warehouse, sql) {
  const rows = [];
  for await (const page of userQuery(warehouse.home, sql, (warning) => rows.push(warning)))
    rows.push(...objectsOf(page));
  return rows;
}

test('expressions have the values that Athena gives them', async () => {
  const names = Object.keys(VALUES).map((_, index) => `v${index}`);
  const derive = Object.fromEntries(Object.keys(VALUES).map((sql, index) => [names[index], text().as(sql)]));
  const warehouse = await openTables(table('one', { input: { id: bigint() }, derive, write: append() }));
  expect(warehouse.services.plan.warnings).toEqual([]);
  expect(await warehouse.loadOne('one/1.csv', csv('id', '1'))).toMatchObject(completed({ read: 1, inserted: 1 }));
  const [row] = await warehouse.rows(`SELECT ${names} FROM p.one`);
  expect(Object.fromEntries(Object.keys(VALUES).map((sql, index) => [sql, row[index]]))).toEqual(VALUES);
});

const days = table('days', { input: { day: date(), name: text() }, write: merge({ key: ['day'] }) });
const events = (derive = {}) =>
  table('events', {
    input: { doc: text(), epoch: bigint(), amount: text() },
    repair: {
      'Decimal comma': {
        column: 'amount',
        when: "regexp_like(amount, '^\\d+,(?=\\d)')",
        to: "replace(amount, ',', '.')",
      },
    },
    reject: { 'No amount': 'TRY_CAST(amount AS decimal(9,2)) IS NULL' },
    lookups: { day: lookup(days, { on: { day: "date(from_unixtime(epoch, 'Asia/Tokyo'))" }, take: ['name'] }) },
    derive: {
      id: integer().as("json_extract_scalar(doc, '$.id')"),
      amount: decimal(9, 2).as('amount'),
      local_time: timestamp().as("from_unixtime(epoch) AT TIME ZONE 'Europe/Berlin'"),
      ...derive,
    },
    write: merge({ key: ['id'], latest: 'epoch', deleteWhen: "json_extract_scalar(doc, '$.op') = 'd'" }),
  });
const means = table('means', {
  write: query({
    sql: `SELECT name, avg(amount) AS mean, listagg(format('%02d', id), '+') WITHIN GROUP (ORDER BY id) AS ids,
      rank() OVER (ORDER BY sum(amount) DESC) AS place, date_diff('year', current_date, current_timestamp) AS none
      FROM events GROUP BY name -- by day`,
    key: ['name'],
  }),
});
const event = (id, epoch, amount, op = 'u') => `"{""id"":${id},""op"":""${op}""}",${epoch},"${amount}"`;
const file = (...rows) => csv('doc,epoch,amount', ...rows);
const JULY = 1719849600;

test('translated SQL holds through repairs, held rows, deletes, a query, an undo and a migration', async () => {
  const warehouse = await openTables(means, events(), days);
  const rows = file(event(1, JULY, '1,50'), event(2, JULY, '0.01'), event(3, JULY, '4x'));
  expect(await warehouse.loadOne('events/1.csv', rows)).toMatchObject(completed({ read: 3, held: 2, rejected: 1 }));
  await warehouse.load({ 'days/1.csv': csv('day,name', '2024-07-02,Tuesday') });
  const built = () => warehouse.rows('SELECT name, mean, ids, place, none FROM p.means');
  expect(await built()).toEqual([['Tuesday', '0.76', '01+02', 1, 0]]);
  expect(await warehouse.rows('SELECT DISTINCT local_time FROM p.events')).toEqual([['2024-07-01 18:00:00.000000']]);

  const { runId } = await warehouse.loadOne('events/2.csv', file(event(2, JULY + 1, '', 'd')));
  expect(await built()).toEqual([['Tuesday', '1.50', '01', 1, 0]]);
  await warehouse.undo(runId);
  await warehouse.deploy(pipeline('p', { tables: [means, events({ third: double().as('amount / 3') }), days] }));
  await warehouse.load({ 'events/3.csv': file(event(4, JULY, '1')) });
  expect(await built()).toEqual([['Tuesday', '0.84', '01+02+04', 1, 0]]);

  const sql = `WITH ranked AS (SELECT id, third, lag(id) OVER w AS before FROM p.events WINDOW w AS (ORDER BY id))
    SELECT n, max(third) AS third, sum(before) AS "Before", (SELECT count(*) FROM p.days) AS days
    FROM UNNEST(ARRAY[1, 4]) AS wanted (n) JOIN (SELECT id AS n, third, before FROM ranked UNION ALL VALUES (4, 0, 1)) USING (n)
    WHERE n IN (SELECT id FROM p.events) GROUP BY ROLLUP (n) HAVING grouping(n) = 0 ORDER BY n DESC LIMIT 2`;
  expect(await ask(warehouse, sql)).toEqual([
    { n: 4, third: 0.33, Before: 3, days: 1 },
    { n: 1, third: null, Before: null, days: 1 },
  ]);
});

test('the rules of a partial table are translated where they judge completed rows', async () => {
  const reject = { Sunday: "extract(DOW FROM day) = 7 AND kind = format('%02d', 1)" };
  const input = { id: bigint(), n: integer(), day: date(), kind: text() };
  const warehouse = await openTables(
    table('parts', { input, reject, write: merge({ key: ['id'], latest: 'n', partial: true }) }),
  );
  const rows = csv('id,n,day,kind', '1,1,2024-06-30,02', '1,2,,01', '1,3,2024-07-01,');
  expect(await warehouse.loadOne('parts/1.csv', rows)).toMatchObject({ status: 'COMPLETED', rejected: 1 });
  expect(await warehouse.rows('SELECT day, kind FROM p.parts')).toEqual([['2024-07-01', '02']]);
});

test('a value that Athena cannot cast fails its file, which names the line', async () => {
  const warehouse = await openTables(
    table('counts', { input: { written: text() }, derive: { n: integer().as('written') }, write: append() }),
  );
  expect(await warehouse.loadOne('counts/1.csv', csv('written', '1', '1.5'))).toMatchObject({
    status: 'FAILED',
    message: expect.stringMatching(/line 3: .*written = "1.5".*Cannot cast '1.5'/s),
  });
});
