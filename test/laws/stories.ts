import fc from 'fast-check';

/** Values with their weights. It shrinks toward the first. */
const weighted = (...pairs) => fc.constantFrom(...pairs.flatMap(([value, weight]) => Array(weight).fill(value)));
const oneIn = (count) => weighted([false, count - 1], [true, 1]);
const oneOf = (...pairs) => fc.oneof(...pairs.map(([arbitrary, weight]) => ({ arbitrary, weight })));

export const MODES = {
  append: { mode: 'append' },
  merge: { mode: 'merge' },
  'merge by latest': { mode: 'merge', latest: true },
  'merge of groups': { mode: 'merge', position: true },
  'merge of groups by latest': { mode: 'merge', position: true, latest: true },
  history: { mode: 'history' },
  'dated history': { mode: 'history', dated: true },
};

// There are few of each, so that rows often meet: in key, in time and in value.
const day = weighted(['2024-01-01', 2], ['2024-01-02', 2], ['2024-01-03', 2], ['2024-01-04', 1], [null, 1]);
const thing = fc.record({
  k: weighted([1, 6], [2, 4], [3, 1], [-1, 1], [null, 1]),
  shop: weighted([null, 6], [1, 4], [2, 2], [3, 1]),
  at: day,
  seq: weighted([1, 8], [2, 2], [null, 1]),
  colour: weighted(['red', 6], ['blue', 3], [null, 1]),
  note: weighted([null, 4], ['seen', 1]),
  tier: weighted(['gold', 4], ['tin', 1]),
  // 0 and at first 9 break a rule, x is unreadable, and 7 fails an expression.
  qty: weighted([1, 36], [0, 5], [9, 3], ['x', 1], [7, 1]),
  extra: weighted([null, 4], ['new', 1]),
});
const shop = fc.record({ k: weighted([1, 3], [2, 2], [3, 1]), at: day, region: fc.constantFrom('north', 'south') });

const fileOf = (table, row) =>
  fc.record({
    table: fc.constant(table),
    name: fc.constantFrom('day1.csv', 'day2.csv', 'day3.csv', 'other.csv'),
    rows: fc.array(row, { minLength: 1, maxLength: 5, size: 'max' }),
    /** Moves its keys out of the range of most other files. */
    apart: weighted([0, 5], [10, 1], [20, 1]),
    /** It has the content of an earlier file instead. */
    repeats: fc.option(fc.nat(9), { freq: 2, nil: undefined }).map((index) => (index % 2 ? undefined : index)),
    force: oneIn(15),
    /** Its event comes only after the next step. */
    isLate: oneIn(10),
  });
const file = oneOf([fileOf('things', thing), 5], [fileOf('shops', shop), 2]);

const fault = oneOf(
  [fc.constant(undefined), 12],
  [fc.record({ kind: fc.constantFrom('call fails', 'reply is lost', 'process dies'), at: fc.nat(70) }), 3],
  [fc.record({ kind: fc.constant('writes are denied'), at: fc.nat(7), count: fc.constantFrom(1, 2) }), 2],
  [fc.record({ kind: fc.constant('statements run twice') }), 1],
);
const now = weighted([undefined, 4], ['2024-01-02', 1], ['2024-01-03', 1]);
const mend = fc.record({
  keep: weighted([true, 4], [false, 1]),
  qty: weighted([1, 6], [0, 1], [7, 1]),
  k: weighted([undefined, 3], [2, 1]),
});

const load = fc.record({
  kind: fc.constant('load'),
  files: fc.array(file, { minLength: 1, maxLength: 3 }),
  now,
  fault,
});

const step = oneOf(
  [load, 10],
  [
    fc.record({
      kind: fc.constant('resend'),
      mends: fc.array(mend, { minLength: 1, maxLength: 3 }),
      /** The list is the one that was made last time. */
      isStale: oneIn(4),
      format: fc.constantFrom('csv', 'json'),
      before: fc.array(file, { maxLength: 1 }),
      after: fc.array(file, { maxLength: 1 }),
      fault,
    }),
    3,
  ],
  [fc.record({ kind: fc.constant('undo'), back: weighted([0, 4], [1, 2], [2, 1], [3, 1]), fault }), 4],
  [fc.record({ kind: fc.constant('replay'), fault }), 1],
  [
    fc.record({
      kind: fc.constant('change'),
      what: fc.constantFrom('loosen', 'retire', 'track', 'add', 'rename', 'remove'),
    }),
    2,
  ],
);

/** A warehouse with `things` in the given mode, and what happens to it. */
export const stories = (things, { minLength = 0, maxLength = 10 } = {}) =>
  fc.record({
    modes: fc.record({
      shops: fc.constantFrom(MODES.merge, MODES['dated history']),
      things: fc
        .record({ nullKeys: oneIn(4), repairsKey: things.position ? fc.constant(false) : oneIn(6) })
        .map((more) => ({ ...things, ...more })),
    }),
    withoutShortcuts: oneIn(3),
    steps: fc
      .tuple(load, fc.array(step, { minLength, maxLength, size: 'max' }))
      .map(([first, rest]) => [first, ...rest]),
  });
