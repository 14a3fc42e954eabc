import { ESTIMATES } from '../../lib/dialect/functions/aggregates.js';
import { AGGREGATE_CALLS, CALLS, RANDOM_CALLS, SAMPLES, WINDOW_CALLS } from './support/calls-to-compare.js';
import { differencesIn, openEngines } from './support/engines.js';
import { trino } from './support/trino.js';

/** Samples would give them only failures, or arrays and times beyond any sense. `CALLS` has them. */
const BY_HAND =
  /^(date_(add|diff|trunc|format|parse)|(format|parse)_datetime|from_unixtime|(at|with)_timezone|[lr]pad|repeat|sequence|rand(om)?|uuid|now|current_date|concat(_ws)?|normalize|codepoint|map(_concat|_from_entries)?|flatten|hmac_\w+|substr(ing)?|slice|width_bucket|split_to_map|is_json_scalar)$/;

function samplesFor(type) {
  if (/^(array|map)\([a-z]\d?(,|\))/i.test(type)) return SAMPLES[type.split('(')[0]];
  return /^[a-z]\d?$/i.test(type)
    ? SAMPLES.any
    : SAMPLES[type.replace(/^(decimal|varchar|time|timestamp)\(.*?\)/, '$1')];
}

const typesIn = (list) => list.split(/, (?![^()]*\))/).filter(Boolean);

/** Each argument takes its values from a copy of the table of its own, so that all combinations come. */
function callsOf(name, types) {
  const samples = types.map(samplesFor);
  if (samples.includes(undefined)) return [];
  const count = Math.max(1, ...samples.map(({ length }) => length));
  return Array.from(
    { length: count },
    (_, index) =>
      `${name}(${samples.map((own, place) => own[index % own.length].replaceAll('#', 'abc'[place % 3])).join(', ')})`,
  );
}

/** All rows of a third copy would make nearly 5,000 combinations. */
const FEWER_ROWS = '(SELECT * FROM edge WHERE id IN (0, 1, 2, 3, 4, 7, 9, 16))';

let engines, signatures, outcomes;

beforeAll(async () => {
  engines = await openEngines();
  signatures = (await trino('SHOW FUNCTIONS')).data.map(([name, , types, kind]) => ({
    name,
    types: typesIn(types),
    kind,
  }));
  const sampled = signatures.flatMap(({ name, types, kind }) =>
    kind === 'scalar' && !BY_HAND.test(name) ? callsOf(name, types) : [],
  );
  const calls = [...new Set([...sampled, ...CALLS])];
  outcomes = [];
  for (const copies of ['a', 'ab', 'abc']) {
    const own = calls.filter(
      (sql) => (['c', 'b'].find((copy) => new RegExp(`\\b${copy}\\.\\w\\w`).test(sql)) ?? 'a') === copies.at(-1),
    );
    const [from, order] = [(copy) => `${copy === 'c' ? FEWER_ROWS : 'edge'} ${copy}`, (copy) => `${copy}.id`].map(
      (text) => [...copies].map(text).join(', '),
    );
    outcomes.push(...(await engines.compare(own, { from, order })));
  }
  const wrap = (sql) => `ARRAY[${sql}]`;
  outcomes.push(
    ...(await engines.compare([...RANDOM_CALLS, ...WINDOW_CALLS], { wrap })),
    // Groups of many rows, of one row, and of nulls alone.
    ...(await engines.compare(AGGREGATE_CALLS, {
      wrap,
      from: 'edge GROUP BY CASE WHEN id > 14 THEN id ELSE id % 2 END',
      order: 'min(id)',
    })),
  );
});

test('no call gives another type, value or failure than on Trino', () => {
  expect(differencesIn(outcomes)).toEqual([]);
});

test("each of Trino's functions is compared, or reported by name", () => {
  const names = [...new Set(signatures.map(({ name }) => name))];
  const compared = names.filter((name) =>
    outcomes.some(({ sql, values }) => values > 0 && new RegExp(`\\b${name}"?\\(`).test(sql)),
  );
  const reported = names.filter((name) => {
    const [problem] = engines.translate(
      `SELECT ${name}(${ESTIMATES.includes(name) ? `small${name.endsWith('tile') ? ', 0.5' : ''}` : ''}) FROM edge`,
    ).problems;
    return problem?.kind === 'unmatched' && problem.message.startsWith(`uses ${name}()`);
  });
  process.stderr.write(
    `Of Trino's ${names.length} functions, ${compared.length} are compared in ${outcomes.length} calls, and ${reported.length} reported.\n`,
  );
  expect(names.filter((name) => compared.includes(name) === reported.includes(name))).toEqual([]);
});
