import {
  append,
  bigint,
  compile,
  date,
  decimal,
  inferred,
  integer,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
  timestamp,
} from '../../lib/model/index.js';

const shops = table('shops', { input: { shop: integer(), city: text() }, write: merge({ key: ['shop'] }) });
const input = { id: bigint(), note: text(), cents: integer(), price: decimal(9, 2), day: date(), at: timestamp() };
const planOf = (options, settings) =>
  compile([pipeline('p', { tables: [shops, table('rows', { input, write: append(), ...options })] })], settings);
const deriving = (column, sql) => ({ derive: { x: column.as(sql) } });
const STRICT = { strictSql: true };

test.each([
  [
    { reject: { Old: "day < '2024-03-01'" } },
    'rule "Old"',
    "date and varchar cannot be compared. Write DATE '2024-03-01', or CAST(x AS date) (in day < '2024-03-01')",
  ],
  [{ reject: { Some: 'cents' } }, 'rule "Some"', 'needs a condition, not integer'],
  [deriving(integer(), 'note::integer'), 'derived column "x"', 'Write CAST(x AS type)'],
  [deriving(text(), "ifnull(note, '')"), 'derived column "x"', 'Write coalesce(x, y)'],
  [deriving(text(), 'md5(note)'), 'derived column "x"', 'Write md5(to_utf8(x))'],
  [deriving(text(), 'md5(to_utf8(note))'), 'derived column "x"', 'Write to_hex(x)'],
  [deriving(text(), 'CAST(id AS string)'), 'derived column "x"', 'Write varchar'],
  [deriving(text(), 'reduce(ARRAY[price], 0.0, (s, x) -> s + x, s -> s)'), 'derived column "x"', 'grows wider'],
  [deriving(date(), 'day + 1'), 'derived column "x"', "Write date_add('day', n, x)"],
  [
    { repair: { Fill: { column: 'cents', when: 'cents IS NULL', to: 'day' } } },
    'repair "Fill"',
    'date cannot be cast to integer',
  ],
  [
    { lookups: { shop: lookup(shops, { on: { shop: 'note' } }) } },
    'lookup "shop"',
    'varchar and integer cannot be compared',
  ],
  [{ write: merge({ key: ['id'], deleteWhen: "note ILIKE 'd'" }) }, 'deleteWhen', 'Write lower(x) LIKE lower(pattern)'],
  [
    { ...deriving(text(), 'note || id'), write: merge({ key: ['x'] }) },
    'derived column "x"',
    'concat() cannot take (varchar, bigint)',
  ],
])('what Athena would refuse is a warning, or with strictSql an error: %#', (options, place, advice) => {
  const { warnings } = planOf(options);
  expect(warnings).toEqual([expect.stringContaining(advice)]);
  expect(warnings[0]).toContain(`p.rows: ${place} would be refused by Athena: `);
  expect(() => planOf(options, STRICT)).toThrow(expect.objectContaining({ problems: warnings }));
});

test.each([
  [text(), 'soundex(note)', 'uses soundex(), which local mode cannot match'],
  [text(), "regexp_replace(note, 'a++')", 'uses ++ in a regular expression'],
  [integer(), `${'('.repeat(3000)}1${')'.repeat(3000)}`, 'uses more than 100 levels of brackets'],
  [text(), 'uper(note)', 'uper() is no function that Sluice knows. Did you mean upper()?'],
  [text(), "json_extract_scalar(note, 'a.b')", "'a.b' is not a JSON path"],
  [timestamp(), "at AT TIME ZONE 'Europe/Bonn'", "'Europe/Bonn' is not a time zone"],
  [date(), "date_add('days', 1, day)", "date has no unit 'days'"],
  [integer(), 'cents +', 'its syntax is wrong at "+"'],
  [decimal(9, 2), 'cents / 100', 'drops the remainder of cents / 100'],
  [decimal(9, 2), 'if(id > 0, round(price + cents / 100, 2))', 'drops the remainder of cents / 100'],
])('what is in doubt stays a warning: %#', (column, sql, message) => {
  expect(planOf(deriving(column, sql), STRICT).warnings).toEqual([expect.stringContaining(message)]);
});

test.each([
  [integer(), 'cents / 100'],
  [decimal(9, 2), 'cents / 100.00'],
  [decimal(9, 2), 'floor(cents / 100) * price'],
  [decimal(9, 2), 'if(cents / 100 > 1, price)'],
])('a division that loses nothing unasked gets no warning: %#', (column, sql) => {
  expect(planOf(deriving(column, sql)).warnings).toEqual([]);
});

test('an expression cannot have a subquery, and only a query has inferred columns', () => {
  expect(() => planOf({ reject: { Odd: 'id IN (SELECT id FROM shops)' } })).toThrow('rule "Odd" has a subquery');
  expect(() => planOf(deriving(inferred(), 'id'))).toThrow('"x" needs a type');
});

describe('a query table', () => {
  const rows = table('rows', { input, write: append() });
  const planFor = (sql, columns, settings) =>
    compile(
      [pipeline('p', { tables: [table('built', { columns, write: query({ sql, key: ['city'] }) }), rows, shops] })],
      settings,
    );
  const built = (...args) => planFor(...args).pipelines[0].tables.find(({ name }) => name === 'built');
  const typesIn = ({ columns }) =>
    Object.fromEntries(columns.map(({ name, type }) => [name, Object.values(type).join()]));
  const SQL =
    'SELECT City, count(*) AS n, avg(price) AS mean, max(at) AS last FROM rows JOIN shops ON shop = id GROUP BY 1';

  test('finds its tables, and the names and types of its columns', () => {
    expect(built(SQL).dependsOn).toEqual(['rows', 'shops']);
    expect(typesIn(built(SQL))).toEqual({ city: 'text', n: 'bigint', mean: 'decimal,9,2', last: 'timestamp' });
  });

  test('stores only the columns that it lists, if it lists any', () => {
    expect(typesIn(built(SQL, { city: inferred(), mean: decimal(12, 4) }))).toEqual({
      city: 'text',
      mean: 'decimal,12,4',
    });
  });

  test.each([
    ['SELECT city, count(*) FROM shops GROUP BY 1', 'column 2 of the query needs a name'],
    [
      "SELECT city, split(city, ' ') AS words FROM shops",
      '"words" is of type array(varchar), which no table can store',
    ],
    ['SELECT soundex(city) AS city FROM shops', 'must be declared with their types, since the query uses soundex()'],
    ['SELECT city, shop AS city FROM shops', 'column "city" appears twice'],
    ['SELECT cty FROM shops', 'there is no column cty. Did you mean city?'],
  ])('%s has no types to take', (sql, message) => expect(() => planFor(sql)).toThrow(message));

  test('is warned of, and still finds its tables, when Athena would refuse it', () => {
    const sql = 'SELECT city FROM shops QUALIFY row_number() OVER (PARTITION BY city) = 1';
    expect(planFor(sql, { city: text() }).warnings).toEqual([
      expect.stringMatching(/^p.built: the query would be refused.*no QUALIFY/),
    ]);
    expect(built(sql, { city: text() }).dependsOn).toEqual(['shops']);
  });

  test('is warned of a remainder that is lost on the way to a decimal column', () => {
    const sql = "SELECT 'all' AS city, sum(euros) AS total FROM (SELECT cents / 100 AS euros FROM rows)";
    expect(planFor(sql, { city: text(), total: decimal(12, 2) }).warnings).toEqual([
      expect.stringContaining('drops the remainder of cents / 100'),
    ]);
  });

  test('can read a quarantine', () => {
    expect(planFor('SELECT DISTINCT row_reasons[1] AS city FROM rows_quarantine', undefined, STRICT).warnings).toEqual(
      [],
    );
  });
});
