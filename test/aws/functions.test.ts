import { DuckDbEngine } from '../../lib/local/duckdb.js';
import { PROVEN_FUNCTIONS } from '../../lib/model/proven-functions.js';
import { atEnd, folderWith } from '../support/folders.js';
import { TrinoEngine } from './support/trino.js';

const typed = (type, ...values) => [...values.map((value) => `CAST('${value}' AS ${type})`), `CAST(NULL AS ${type})`];

/** By placeholder: the values that it takes. Each case runs on every combination. */
const VALUES = {
  s: typed(
    'varchar',
    '',
    ' a b ',
    '\tx\n',
    '\u00a0x\u2003',
    'a-b-c',
    '-a--',
    'São PAULO',
    'Straße',
    'İıǅ',
    '日本😀',
    "o''k",
    '12',
  ),
  n: typed('integer', 0, 1, 2, -1, -2, 7, -7, 20),
  k: typed('bigint', 1, 2, 3, 20),
  m: typed('decimal(12,4)', 0, 2.5, -2.5, 1.005, 0.125, -0.0001, 7, 9999999.9949),
  f: typed('double', 0, 0.5, -1.5, 2.5, 1e15, 0.1),
  d: typed('date', '2020-02-29', '2021-01-03', '2021-02-28', '2023-01-31', '2023-03-31', '2024-12-30', '1969-12-31'),
  t: typed(
    'timestamp(6)',
    '2023-01-31 23:00:00',
    '2023-02-01 01:00:00.000001',
    '2023-02-28 22:59:59.999999',
    '2024-02-29 12:05:09.5',
    '1969-12-31 23:59:59.9995',
  ),
};
const SECOND = { s2: 's', n2: 'n', m2: 'm', d2: 'd', t2: 't' };

const each = (list, expression) => list.split(' ').map(expression);
const UNITS = 'day week month quarter year';

const CASES = [
  ...[
    'n / n2',
    'n % n2',
    'mod(n, nullif(n2, 0))',
    'm / n',
    'm / m2',
    'm * CAST(m2 AS decimal(20,4))',
    'm % n',
    'm + n',
  ].map((sql) => `try(${sql})`),
  ...['n / 0', 'm / 0', 'n % 0', 'CAST(s AS integer)', 'CAST(m AS decimal(4,2))'].map((sql) => ({ failing: sql })),
  ...[
    'CAST(m AS integer)',
    'CAST(m AS decimal(12,2))',
    'CAST(m AS varchar)',
    'CAST(d AS varchar)',
    'CAST(t AS date)',
    'try_cast(s AS integer)',
  ],
  ...[
    'coalesce(n, n2)',
    'nullif(n, n2)',
    'if(n > 1, s)',
    'if(n > 1, 1, 2)',
    'greatest(n, n2)',
    'least(n, n2, 3)',
    'greatest(s, s2)',
    's || s2',
  ],
  ...each('abs round floor ceil ceiling sign', (name) => [`${name}(n)`, `${name}(m)`, `${name}(f)`]).flat(),
  ...['round(m, 2)', 'CAST(round(m, 2) AS varchar)', 'round(f, 1)', 'round(n, -1)'],
  ...each('lower upper length trim ltrim rtrim', (name) => `${name}(s)`),
  ...each('substr substring', (name) => [`${name}(s, n)`, `${name}(s, n, n2)`]).flat(),
  ...[
    'strpos(s, s2)',
    "replace(s, '-', s2)",
    'concat(s, s2)',
    "concat(s, '-', s2)",
    "lpad(s, k, '0')",
    "rpad(s, k, 'xy')",
    "trim(s, 'a-')",
  ],
  ...["split_part(s, '-', k)", 'starts_with(s, s2)', 'chr(k + 230)', "translate(s, 'ã-a', 'A_')", "s LIKE '%a_'"],
  ...[
    "regexp_like(s, '^[a-z-]+$')",
    "regexp_like(s, '(?i)paulo')",
    "regexp_replace(s, '-')",
    "regexp_replace(s, '([a-z])-', '<$1>')",
  ],
  ...["regexp_extract(s, '[a-z]+')", "regexp_extract(s, '(a)(x)?', 2)", "regexp_extract(s, '-([a-z]*)', 1)"],
  ...["split(s, '-')", "array_join(split(s, '-'), '+')", "array_join(ARRAY[s, s2], '+')", "cardinality(split(s, '-'))"],
  ...["element_at(split(s, '-'), nullif(n, 0))", "slice(split(s, '-'), nullif(n, 0), k - 1)", 'sequence(n, n2)'],
  ...["filter(split(s, '-'), x -> x <> '')", "transform(split(s, '-'), x -> upper(x))"],
  ...each('date year quarter month week day day_of_week day_of_month day_of_year last_day_of_month', (name) => [
    `${name}(d)`,
    `${name}(t)`,
  ]).flat(),
  ...each('hour minute second', (name) => `${name}(t)`),
  ...each(UNITS, (unit) => [
    `date_add('${unit}', n, d)`,
    `date_diff('${unit}', d, d2)`,
    `date_trunc('${unit}', d)`,
  ]).flat(),
  ...each(`second minute hour ${UNITS}`, (unit) => [
    `date_add('${unit}', n, t)`,
    `date_diff('${unit}', t, t2)`,
    `date_trunc('${unit}', t)`,
  ]).flat(),
  ...[
    "date_diff('millisecond', t, t2)",
    "date_format(t, '%Y-%m-%d %H:%i:%s %y %j %p %h %k %l')",
    "date_format(d, '%W %M %a %b %e %c')",
  ],
  ...each('count sum min max', (name) => `${name}(m) OVER (ORDER BY _row DESC)`),
  ...each('bool_and bool_or', (name) => `${name}(n > 0) OVER (ORDER BY _row DESC)`),
  ...[
    'row_number() OVER (ORDER BY s)',
    'rank() OVER (ORDER BY abs(n) DESC)',
    'lag(n) OVER (ORDER BY n)',
    'lead(n) OVER (ORDER BY n DESC)',
  ],
];

function queryFor(expression) {
  const used = [...new Set(expression.replace(/'[^']*'/g, '').match(/\b[snkmfdt]2?\b/g))];
  const rows = used.reduce(
    (combinations, name) => combinations.flatMap((row) => VALUES[SECOND[name] ?? name].map((value) => [...row, value])),
    [[]],
  );
  const values = rows.map((row, index) => `(${[index, ...row].join(', ')})`).join(', ');
  return `SELECT ${used.join(', ')}, ${expression} FROM (VALUES ${values}) AS v (_row, ${used.join(', ')}) ORDER BY _row`;
}

/** The engines print one value in different ways: with or without zeros after the point. */
function canonical(cell, type) {
  if (cell !== null && type === 'double') return String(Number(cell));
  return ['decimal', 'timestamp'].includes(type)
    ? (cell?.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '') ?? null)
    : cell;
}

async function resultOn(engine, expression) {
  const { rows } = await engine.execute(queryFor(expression));
  return rows
    .slice(0, rows.count)
    .map((row) => JSON.stringify(row.map((cell, index) => canonical(cell, rows.columns[index].type))));
}

const trino = TrinoEngine.onFiles(folderWith());
let duckDb;
beforeAll(async () => {
  duckDb = await DuckDbEngine.open(folderWith(), folderWith());
  atEnd(() => duckDb.close());
});

test.each(CASES.filter(({ failing }) => !failing))('%s is the same on both engines', async (expression) => {
  const [local, real] = await Promise.all([resultOn(duckDb, expression), resultOn(trino, expression)]);
  expect(real.flatMap((row, index) => (row === local[index] ? [] : `Trino ${row}, DuckDB ${local[index]}`))).toEqual(
    [],
  );
});

test.each(CASES.flatMap(({ failing }) => failing ?? []))('%s fails on both engines', async (expression) => {
  await expect(resultOn(trino, expression)).rejects.toThrow(/zero|cast/i);
  await expect(resultOn(duckDb, expression)).rejects.toThrow(/Conversion/);
});

test('every function that is called proven has a case', () => {
  expect([...PROVEN_FUNCTIONS].filter((name) => !CASES.some((sql) => new RegExp(`\\b${name}\\(`).test(sql)))).toEqual(
    [],
  );
});
