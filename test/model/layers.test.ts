import {
  append,
  bigint,
  compile,
  date,
  feed,
  history,
  merge,
  pipeline,
  query,
  table,
  text,
} from '../../lib/model/index.js';

const input = { k: bigint(), day: date() };
const [raw, other] = ['raw', 'other'].map((name) => table(name, { input, write: append() }));
const keyed = table('keyed', { input, write: merge({ key: ['k'] }) });
const whole = table('whole', { input, write: append({ snapshot: true }) });
const compiled = (options) => () =>
  compile([pipeline('p', { tables: [raw, other, keyed, whole, table('t', options)] })]);
const fed = (sql, options = {}, from = [raw]) =>
  compiled({ source: feed({ from, sql }), input, write: append(), ...options });
const grouped = (sql, groupedBy = { day: 'raw.day' }) => compiled({ write: query({ sql, key: ['day'], groupedBy }) });

test.each([
  ['SELECT max(k) AS k, day FROM raw GROUP BY day', /GROUP BY|aggregate/],
  ['SELECT DISTINCT k, day FROM raw', /DISTINCT/],
  ['SELECT row_number() OVER () AS k, day FROM raw', /window|OVER/],
  ['SELECT k, day FROM raw LIMIT 5', /LIMIT/],
  ['SELECT k, day FROM raw UNION SELECT k, day FROM raw', /UNION/],
  ['SELECT a.k, b.day FROM raw a JOIN raw b ON a.k = b.k', /join/i],
  ['SELECT k, day FROM raw WHERE k IN (SELECT k FROM raw)', /subquery/i],
  ['SELECT k, day FROM raw WHERE random() < 0.5', /other rows each time/],
  ['SELECT k, day FROM other', /other/],
  ['SELECT k FROM raw', /gives no column "day"/],
])('the feed %s is refused', (sql, message) => expect(fed(sql)).toThrow(message));

test.each([
  [fed('SELECT * FROM keyed', {}, [keyed]), 'its source keyed is a merge table'],
  [fed('SELECT * FROM whole', {}, [whole]), 'its source whole takes snapshots'],
  [fed('SELECT * FROM raw', {}, [raw, other]), 'does not read other'],
  [fed('SELECT * FROM raw', { write: history({ entity: 'e', key: ['k'], snapshot: true }) }), 'cannot bring snapshots'],
  [fed('SELECT * FROM raw', { read: { separator: ';' } }), 'takes no files'],
  [fed('SELECT * FROM raw', { input: { k: text().at(1, 2) } }), 'gives no column "line"'],
  [compiled({ input, write: append(), ignore: { Odd: 'kk = 1' } }), 'kk'],
  [compiled({ input, write: append(), warn: { Odd: 'kk = 1' } }), 'kk'],
  [compiled({ input, write: append(), failAbove: { rejected: 10 } }), 'from 0 to 1'],
  [compiled({ input, write: append(), expectEvery: 'daily' }), 'must be like "1 day"'],
  [compiled({ input, write: append(), checks: { Gone: 'DELETE FROM t' } }), 'check "Gone"'],
  [grouped('SELECT day, count(*) AS n FROM raw GROUP BY day', { n: 'raw.k' }), 'one column of the key'],
  [grouped('SELECT day, count(*) AS n FROM raw GROUP BY day', { day: 'raw.k' }), 'to have one type'],
])('a declaration is refused (%#)', (declare, message) => expect(declare).toThrow(message));

test.each([
  "SELECT date_trunc('month', day) AS day, count(*) AS n FROM raw GROUP BY 1",
  'SELECT day, sum(count(*)) OVER (ORDER BY day) AS n FROM raw GROUP BY day',
  'SELECT day, count(*) * 100 / (SELECT count(*) FROM raw) AS n FROM raw GROUP BY day',
  'SELECT day, count(*) AS n FROM raw GROUP BY day ORDER BY n LIMIT 3',
  'SELECT day, count(*) AS n FROM raw GROUP BY ROLLUP (day)',
])('groupedBy is refused where a group depends on others: %s', (sql) =>
  expect(grouped(sql)).toThrow('it has groupedBy, but'),
);

test('a feed that Athena would refuse gets a warning, as a query does', () =>
  expect(fed('SELECT k, dya AS day FROM raw')().warnings).toEqual([expect.stringMatching(/the feed .*dya/)]));
