import {
  append,
  bigint,
  calendar,
  compile,
  date,
  defineConfig,
  history,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
} from '../../lib/model/index.js';
import { tablesRead } from '../../lib/dialect/read.js';

const [a, b] = ['a', 'b'].map((name) => table(name, { input: { id: bigint() }, write: merge({ key: ['id'] }) }));
const compiled = (options) => () => compile([pipeline('p', { tables: [a, b, table('t', options)] })]);
const withOptions = (options) => compiled({ input: { id: bigint() }, write: append(), ...options });

test.each([
  [withOptions({ rejects: {} }), 'p.t: a table has no option "rejects". Did you mean "reject"?'],
  [withOptions({ write: merge({ keys: ['id'] }) }), 'merge() has no option "keys". Did you mean "key"?'],
  [withOptions({ write: history({ entity: 'e', key: ['id'], startAt: ['id'] }) }), 'Did you mean "startsAt"?'],
  [withOptions({ write: append({ key: ['id'] }) }), 'append() has no option "key". It takes: snapshot.'],
  [withOptions({ write: undefined }), 'it needs "write"'],
  [withOptions({ read: { seperator: ';' } }), 'Did you mean "separator"?'],
  [withOptions({ lookups: { a: lookup(a, { on: { id: 'id' }, takes: ['id'] }) } }), 'lookup "a" has no option "takes"'],
  [withOptions({ repair: { Low: { column: 'id', when: 'id < 0', then: '0' } } }), 'repair "Low" has no option "then"'],
  [withOptions({ postgres: { notnull: ['id'] } }), 'Did you mean "notNull"?'],
  [withOptions({ partitionBy: { fortnightly: 'id' } }), 'It takes: year, month, day, value, bucket, count.'],
  [withOptions({ unreadable: 'fail' }), 'unreadable must be'],
  [compiled({ inputs: { id: bigint() }, write: append() }), 'Did you mean "input"?'],
  [
    compiled({ columns: { id: bigint() }, write: query({ sql: 'SELECT 1 AS id', key: ['id'], form: [a] }) }),
    'Did you mean "from"?',
  ],
  [() => compile([pipeline('p', { table: [a] })]), 'Did you mean "tables"?'],
  [() => defineConfig({ pipelines: [], pipeline: [] }), 'the config has no option "pipeline"'],
  [() => calendar('days', { fiscalMonth: 1 }), 'Did you mean "firstFiscalMonth"?'],
])('an option that does not exist is refused (%#)', (declare, message) => expect(declare).toThrow(message));

test('a query that reads a table after a comma depends on it, listed or not', () => {
  const write = query({ sql: 'SELECT count(*) AS n FROM a, b WHERE a.id = b.id', key: ['n'], from: [a] });
  expect(compiled({ write })().pipelines[0].tables.at(-1).dependsOn).toEqual(['a', 'b']);
});

test.each([
  ['SELECT x, b FROM a ORDER BY x, c', ['a']],
  ['SELECT 1 FROM a AS x JOIN b ON f(x.id, d) = 1, "C" y', ['a', 'b', 'c']],
  ['SELECT 1 FROM (a CROSS JOIN p.b), (SELECT d, e FROM c) AS s (f, g)', ['a', 'b', 'c']],
  [
    'SELECT (SELECT max(id) FROM a), extract(year FROM d), e IS DISTINCT FROM f, g FROM b, UNNEST(h) AS u (i)',
    ['a', 'b'],
  ],
  ['WITH a AS (SELECT * FROM a), c (x) AS (TABLE b) SELECT * FROM a, c', ['a', 'b']],
  ['SELECT 1 FROM (WITH b AS (SELECT 1) SELECT * FROM b) AS s, b', ['b']],
])('%s reads %j', (sql, tables) => expect(tablesRead(sql)).toEqual(tables));

test.each([
  [{ read: { header: 0 } }, 'the header must be a line number'],
  [{ read: { footer: '1' } }, 'the footer must be a number'],
  [{ read: { quote: 'ab' } }, 'the quote must be one ASCII sign'],
  [{ read: { separator: 'pipe', quote: '|' } }, 'cannot also be the quote'],
  [{ read: { timeZone: 'Europe/Bonn' } }, 'the time zone must be'],
  [{ input: { a: text().at(1, 2), b: text() } }, '"b" needs either .at() or .fromPath()'],
  [{ input: { a: text().at(0, 2) } }, 'both whole numbers from 1'],
  [{ input: { a: text().format('yyyy') } }, 'is no date or timestamp'],
  [{ input: { a: date().format('dd/mm/yyyy') } }, '"mm" is minutes'],
  [{ input: { a: date().format('YYYY-MM-DD') } }, '"YYYY" is none of yyyy'],
  [{ input: { a: date().format('yyyy-dd-MM') } }, 'told from ISO'],
  [{ input: { a: date().epoch('seconds') } }, 'needs a timestamp'],
  [{ input: { a_b: text(), c: text().aliases('A B') } }, 'header "ab" appears twice'],
])('a way of reading that makes no sense is refused (%#)', (options, message) =>
  expect(withOptions(options)).toThrow(message),
);
