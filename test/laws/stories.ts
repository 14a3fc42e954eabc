import fc from 'fast-check';

/** Values with their weights. It shrinks toward the first. */
const weighted = (...pairs) => fc.constantFrom(...pairs.flatMap(([value, weight]) => Array(weight).fill(value)));
const oneIn = (count) => weighted([false, count - 1], [true, 1]);
const oneOf = (...pairs) => fc.oneof(...pairs.map(([arbitrary, weight]) => ({ arbitrary, weight })));

const SHOPS = { merge: { mode: 'merge' }, history: { mode: 'history', dated: true } };
const either = (...variants) => fc.constantFrom(...variants);
const sometimes = (count, options) => weighted([{}, count - 1], [options, 1]);
const all = (...parts) => fc.tuple(...parts).map((drawn) => Object.assign({}, ...drawn));

const merges = either({ mode: 'merge' }, { mode: 'merge', latest: 'seq' });
const histories = all(
  either({ mode: 'history' }, { mode: 'history', dated: true }, { mode: 'history', dated: true }),
  sometimes(3, { latest: 'seq' }),
);
const groups = either(
  { snapshot: true },
  { snapshot: true },
  { snapshot: ['colour'] },
  { snapshot: ['colour'], wideKey: true },
);

/** For each kind of table, the options that it is drawn from. */
export const MODES = {
  append: either({ mode: 'append' }),
  merge: either({ mode: 'merge' }),
  'merge by latest': either({ mode: 'merge', latest: 'seq' }),
  'merge of groups': either({ mode: 'merge', position: true }),
  'merge of groups by latest': either({ mode: 'merge', position: true, latest: 'seq' }),
  history: either({ mode: 'history' }),
  'dated history': either({ mode: 'history', dated: true }),
  'merge with deletes': all(merges, either({ deletes: true })),
  'history with deletes': all(histories, either({ deletes: true })),
  'append of snapshots': all(
    either(
      { mode: 'append', snapshot: true },
      { mode: 'append', snapshot: ['colour'] },
      { mode: 'append', snapshot: ['at'] },
    ),
    sometimes(2, { pathDay: true }),
  ),
  'merge of snapshots': all(
    oneOf(
      [merges, 2],
      [either({ mode: 'merge', latest: 'at', pathDay: true }), 3],
      [either({ mode: 'merge', pathDay: true }), 1],
    ),
    groups,
    sometimes(6, { deletes: true }),
  ),
  'history of snapshots': all(
    oneOf([histories, 1], [either({ mode: 'history', dated: true, pathDay: true }), 1]),
    groups,
    sometimes(6, { deletes: true }),
  ),
  'partial rows': all(oneOf([merges, 1], [histories, 1]), either({ partial: true }), sometimes(3, { deletes: true })),
  'as-of lookups': all(
    either(
      ...[{ mode: 'history' }, { mode: 'history', dated: true }, { mode: 'history', dated: true, deletes: true }],
      ...[{ mode: 'append' }, { mode: 'append' }, { mode: 'append', snapshot: ['at'] }],
      ...[
        { mode: 'merge' },
        { mode: 'merge', latest: 'seq', deletes: true },
        { mode: 'merge', position: true },
        { mode: 'merge', snapshot: true },
      ],
    ),
    either({ asOf: true }),
  ),
  'fed tables': all(
    oneOf(
      [either({ mode: 'append' }, { mode: 'append', asOf: true }, { mode: 'merge', position: true }), 2],
      [all(oneOf([merges, 1], [histories, 1]), sometimes(3, { deletes: true }), sometimes(4, { partial: true })), 4],
    ),
    either({ fed: 'plainly' }, { fed: 'by UNNEST' }),
  ),
};

// There are few of each, so that rows often meet: in key, in time and in value.
const day = weighted(['2024-01-01', 2], ['2024-01-02', 2], ['2024-01-03', 2], ['2024-01-04', 1], [null, 1]);
const thing = ({ asOf, partial, deletes, snapshot, ignores }) =>
  fc.record({
    k: weighted([1, partial || deletes ? 12 : 6], [2, 4], [3, snapshot ? 3 : 1], [-1, 1], [null, 1]),
    shop: weighted([null, asOf ? 1 : 8], [1, asOf ? 10 : 4], [2, 2], [3, 1]),
    at: day,
    seq: partial || deletes ? weighted([1, 3], [2, 3], [3, 3], [4, 3], [null, 1]) : weighted([1, 8], [2, 2], [null, 1]),
    colour: weighted(['red', 6], ['blue', 3], [null, 1]),
    note: weighted([null, partial ? 1 : 4], ['seen', 1], ['skip', ignores ? 1 : 0]),
    tier: weighted(['gold', 4], ['tin', 1]),
    // 0 and at first 9 break a rule, x is unreadable, and 7 fails an expression.
    qty: weighted([1, 44], [0, 5], [9, 3], ['x', 1], [7, 1]),
    extra: weighted([null, 4], ['new', 1]),
    op: weighted(['U', 5], ['D', 2]),
    /** In a table of partial rows, the columns that it leaves blank, as bits. */
    blanks: fc.nat(63),
  });
const shop = ({ asOf }) =>
  fc.record({
    k: weighted([1, asOf ? 10 : 3], [2, 2], [3, 1]),
    at: day,
    region: fc.constantFrom('north', 'south'),
    op: weighted(['U', 2], ['D', 1]),
  });

const fileOf = (table, row) =>
  fc.record({
    table: fc.constant(table),
    name: fc.constantFrom('day1.csv', 'day2.csv', 'day3.csv', 'other.csv'),
    rows: fc.array(row, { minLength: 1, maxLength: 5, size: 'max' }),
    /** Moves its keys out of the range of most other files. */
    apart: weighted([0, 5], [10, 1], [20, 1]),
    /** It has the content of an earlier file instead. */
    repeats: fc.option(fc.nat(9), { freq: 2, nil: undefined }).map((index) => (index % 2 ? undefined : index)),
    /** The folder of a table that takes its day from the path. */
    day: fc.constantFrom('2024-01-01', '2024-01-02', '2024-01-03', '2024-01-04'),
    /** A snapshot is mostly like one before it: it has that one's rows, less those in these bits, and perhaps one of its own. */
    echo: fc.option(
      fc.record({ of: fc.nat(3), less: weighted([0, 3], [1, 2], [2, 2], [5, 1], [255, 1]), more: fc.boolean() }),
      { freq: 4, nil: undefined },
    ),
    force: oneIn(15),
    /** Its event comes only after the next step. */
    isLate: oneIn(10),
  });
const fileFor = (things) =>
  oneOf([fileOf('things', thing(things)), things.asOf ? 2 : 6], [fileOf('shops', shop(things)), 2]);

const fault = oneOf(
  [fc.constant(undefined), 12],
  [fc.record({ kind: fc.constantFrom('call fails', 'reply is lost', 'process dies'), at: fc.nat(70) }), 3],
  [fc.record({ kind: fc.constant('writes are denied'), at: fc.nat(7), count: fc.constantFrom(1, 2) }), 2],
  [fc.record({ kind: fc.constant('statements run twice') }), 1],
  [fc.record({ kind: fc.constantFrom('scan limit', 'deploy'), at: fc.nat(9) }), 2],
);
const now = weighted([undefined, 4], ['2024-01-02', 1], ['2024-01-03', 1]);
const mend = fc.record({
  keep: weighted([true, 4], [false, 1]),
  qty: weighted([1, 6], [0, 1], [7, 1]),
  k: weighted([undefined, 3], [2, 1]),
});

const load = (file) =>
  fc.record({
    kind: fc.constant('load'),
    files: fc.array(file, { minLength: 1, maxLength: 3 }),
    now,
    fault,
  });

const step = (file) =>
  oneOf(
    [load(file), 10],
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
    [fc.record({ kind: fc.constant('upkeep'), fault }), 2],
    [fc.record({ kind: fc.constant('rebuild'), table: fc.constantFrom('things', 'shops', 'raw'), fault }), 2],
    [
      fc.record({
        kind: fc.constant('change'),
        what: fc.constantFrom('loosen', 'retire', 'track', 'add', 'rename', 'remove'),
      }),
      2,
    ],
  );

const modesFor = (things) =>
  fc
    .record({
      shops: all(either(...Object.values(SHOPS)), sometimes(2, { deletes: true })),
      things: all(
        things,
        sometimes(4, { nullKeys: true }),
        sometimes(6, { optional: true }),
        sometimes(3, { ignores: true }),
        sometimes(4, { checked: true }),
        sometimes(5, { mayReject: 0.4 }),
        sometimes(2, { retention: '1 day' }),
        weighted(
          [{}, 5],
          ...[{ day: 'at' }, { value: 'k' }, { value: 'region' }, { bucket: 'k', count: 4 }].map((partitionBy) => [
            { partitionBy },
            1,
          ]),
        ),
        weighted([{}, 6], [{ computesKey: 'repaired' }, 1], [{ computesKey: 'derived' }, 1]),
      ),
      /** The table gets its `deletes` and its `snapshot` only by a change of declaration. */
      adopts: oneIn(8),
    })
    .map(({ shops, things, adopts }) => ({
      shops: things.asOf ? { ...SHOPS.history, deletes: true } : shops,
      things: {
        ...things,
        ...(things.position && { computesKey: undefined }),
        ...((things.partial || things.fed) && { mayReject: undefined }),
      },
      adopts: adopts && !things.pathDay && !things.partial && !things.asOf,
    }));

/** Facts that look up a time start with a version for all of it, so that later ones have something to change. */
const FIRST_SHOP = { table: 'shops', name: 'first.csv', rows: [{ k: 1, at: '2024-01-01', region: 'north', op: 'U' }] };

/** A warehouse with `things` in the given mode, and what happens to it. */
export const stories = (things, { minLength = 0, maxLength = 10 } = {}) =>
  modesFor(things).chain((modes) => {
    const file = fileFor(modes.things);
    const opening = load(file).map((first) =>
      modes.things.asOf ? { ...first, files: [FIRST_SHOP, ...first.files] } : first,
    );
    return fc.record({
      modes: fc.constant(modes),
      withoutShortcuts: oneIn(3),
      steps: fc
        .tuple(opening, fc.array(step(file), { minLength, maxLength, size: 'max' }))
        .map(([first, rest]) => [
          first,
          ...(modes.adopts ? rest.toSpliced(1, 0, { kind: 'change', what: 'adopt' }) : rest),
        ]),
    });
  });
