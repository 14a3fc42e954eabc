import { columnsIn } from '../../lib/model/expression.js';
import { quoteColumns } from '../../lib/model/quote-columns.js';
import {
  append,
  bigint,
  compile,
  date,
  decimal,
  history,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
} from '../../lib/model/index.js';
import { builtInPipelines } from '../../lib/pipelines/index.js';

const people = table('people', { input: { id: bigint(), name: text() }, write: merge({ key: ['id'] }) });
const planOf = (options, name = 'rows') =>
  compile([
    pipeline('shop', {
      tables: [table(name, { input: { id: bigint(), note: text() }, write: append(), ...options }), people],
    }),
  ]);

test('the built-in pipelines compile without warnings, to plain JSON', () => {
  const plan = compile(builtInPipelines);
  expect(plan.warnings).toEqual([]);
  expect(JSON.parse(JSON.stringify(plan))).toEqual(plan);
});

test('a table comes after those that it looks up', () => {
  const plan = planOf({ lookups: { person: lookup(people, { on: { id: 'id' } }) } });
  expect(plan.pipelines[0].tables.map(({ name }) => name)).toEqual(['people', 'rows']);
});

test.each([
  [{ reject: { Bad: 'nope > 1' } }, 'rule "Bad" uses the unknown column "nope"'],
  [{ reject: { Bad: 'id > (1' } }, 'unbalanced brackets'],
  [{ reject: { Bad: 'id > 1) OR (true' } }, 'unbalanced brackets'],
  [{ reject: { Bad: 'true; DROP TABLE x' } }, 'has a semicolon'],
  [{ reject: { Bad: "note = 'a" } }, 'never closed'],
  [{ reject: { 'Two\nlines': 'true' } }, 'one line'],
  [{ repair: { Fix: { column: 'nope', when: 'true', to: '1' } } }, 'repair "Fix" uses the unknown column "nope"'],
  [{ derive: { a: text().as('b'), b: text().as('a') } }, 'cycle: a -> b -> a'],
  [{ derive: { a: text() } }, "needs .as('<expression>')"],
  [{ write: merge({ key: [] }) }, 'needs a key'],
  [{ write: merge({ key: ['nope'] }) }, 'the key uses the unknown column "nope"'],
  [{ write: merge({ key: ['id'], latest: 'nope' }) }, 'latest uses the unknown column'],
  [
    { write: merge({ key: ['note'] }), derive: { note: text().as('CAST(current_date AS varchar)') } },
    'another value each time',
  ],
  [{ write: merge({ key: ['id'] }), input: { id: bigint().notStored() } }, 'not stored'],
  [
    { write: merge({ key: ['id'], position: 'n' }), repair: { Fix: { column: 'id', when: 'true', to: '1' } } },
    'cannot be repaired',
  ],
  [{ lookups: { person: lookup(people, { on: { name: 'note' } }) } }, 'must match on the key of people (id)'],
  [{ lookups: { person: lookup(people, { on: { id: 'id' }, take: ['age'] }) } }, 'unknown column "age"'],
  [
    { lookups: { person: lookup(people, { on: { id: 'id' }, take: { note: 'name' } }) } },
    'column "note" appears twice',
  ],
  [
    { lookups: { other: lookup({ ...people, name: 'others' }, { on: { id: 'id' } }) } },
    "not among the pipeline's tables",
  ],
  [{ lookups: { self: lookup({ ...people, name: 'rows' }, { on: { id: 'id' } }) } }, 'cycle: rows -> rows'],
  [{ input: { 'Unit Price': text() } }, 'lower-case letters'],
  [{ input: { batch_id: text() } }, 'Sluice adds a column "batch_id"'],
  [{ input: { a_b: text(), ab: text() } }, 'header "ab" appears twice'],
  [{ input: { price: decimal(40, 2) } }, 'precision from 1 to 38'],
  [{ input: { day: date() }, partitionBy: { bucket: 'day', count: 101 } }, 'a count from 2 to 100'],
  [{ input: { day: date() }, partitionBy: { day: 'day', value: 'day' } }, 'partitionBy takes one of'],
  [{ input: { day: text() }, partitionBy: { day: 'day' } }, 'and day is text'],
  [{ input: { day: date() }, retention: 'a while' }, 'retention must be like'],
  [{ input: { day: date() }, partitionBy: { month: 'nope' } }, 'partitionBy uses the unknown column'],
  [{ write: history({ entity: 'row', key: ['id'], startsAt: ['note'] }) }, 'not a date or timestamp'],
  [
    { input: { row_id: bigint() }, write: history({ entity: 'row', key: ['row_id'] }) },
    'stored column "row_id" appears twice',
  ],
  [
    {
      input: { day: date().notStored() },
      derive: { age: bigint().refreshedDaily().as("date_diff('day', day, current_date)") },
    },
    'only stored columns',
  ],
  [
    { derive: { today: date().refreshedDaily().as('current_date'), year: bigint().as('year(today)') } },
    'would fall behind',
  ],
])('declaration %# is refused', (options, message) => {
  expect(() => planOf(options)).toThrow(message);
});

test('every problem is reported at once, by table', () => {
  expect(() => planOf({ reject: { A: 'x', B: 'y' } }, 'rows_quarantine')).toThrow(
    expect.objectContaining({ problems: Array(3).fill(expect.stringMatching(/^shop.rows_quarantine: /)) }),
  );
});

test.each([
  ['CAST(a AS decimal(18, 4)) + try_cast(b AS double precision) + c', ['a', 'b', 'c']],
  ["date >= DATE '2020-01-01' + INTERVAL '3' DAY AND extract(year FROM day) > 1", ['date', 'day']],
  ['filter(ARRAY[a, \'b c\'], (x) -> x > "Limit") -- d', ['a', 'limit']],
  ["trim(BOTH FROM zone) || time AT TIME ZONE 'UTC' || current_date", ['zone', 'time']],
  ['x + cardinality(filter(ARRAY[1], "x" -> "x" > y)) /* z */', ['x', 'y']],
  [`'😀' || CAST(ROW(q) AS row("r" varchar))."r"`, ['q']],
  ['CASE WHEN order > 0 THEN c END', ['order', 'c']],
  ["A::integer ILIKE b || 'order'", ['a', 'b']],
])('the columns of %s are found', (sql, columns) => {
  expect(columnsIn(quoteColumns(sql, ['order', 'a', 'b', 'end']))).toEqual(columns);
});

test.each([
  ['SELECT id FROM ids', 'cycle: ids -> ids'],
  ['DELETE FROM others', 'must start with SELECT'],
])('the query %s is refused', (sql, message) => {
  const ids = table('ids', { columns: { id: bigint() }, write: query({ sql, key: ['id'] }) });
  expect(() => compile([pipeline('shop', { tables: [ids, people] })])).toThrow(message);
});
