import {
  append,
  bigint,
  date,
  feed,
  history,
  integer,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
} from '../../lib/model/index.js';

function writeOf({ mode, latest, position, dated, wideKey, deletes, snapshot, partial }, entity, untracked) {
  if (mode === 'append') return append({ snapshot });
  const shared = {
    key: wideKey ? ['k', 'colour'] : ['k'],
    latest,
    snapshot,
    partial,
    ...(deletes && { deleteWhen: "op = 'D'" }),
  };
  if (mode === 'merge') return merge({ ...shared, ...(position && { position: 'pos' }) });
  return history({
    ...shared,
    entity,
    startsAt: dated ? ['at'] : [],
    untracked: [...(dated ? [] : ['at']), ...untracked],
  });
}

/** In a history the id would be a tracked value, which the model knows nothing of. */
export const takesVersion = (modes) => modes.shops.mode === 'history' && modes.things.mode !== 'history';

const raw = table('raw', {
  input: {
    ...Object.fromEntries(
      ['k', 'shop', 'at', 'seq', 'colour', 'note', 'tier', 'qty', 'op'].map((name) => [name, text()]),
    ),
    extra: text().optional(),
  },
  write: append(),
});

/** Both give each row once. With the second, Sluice cannot know that. */
const FEEDS = { plainly: '', 'by UNNEST': 'CROSS JOIN UNNEST(ARRAY[1]) AS once (piece)' };

/** The pipeline that the model describes, after some changes of declaration. */
export function declared(modes, changes = []) {
  const has = (change) => changes.includes(change);
  const qty = has('rename') ? 'amount' : 'qty';
  const shops = table('shops', {
    input: { k: bigint(), at: date(), region: text(), op: text().notStored() },
    retention: modes.things.retention,
    write: writeOf(modes.shops, 'shop', []),
  });
  const { nullKeys, computesKey, pathDay, partial, asOf, optional, fed, ignores, checked, mayReject } = modes.things;
  const key = nullKeys ? bigint().allowNull() : bigint();
  const amount = partial ? integer().rejectNull() : integer();
  const things = table('things', {
    ...(fed && {
      source: feed({ from: [raw], sql: `SELECT *${has('rename') ? ', qty AS amount' : ''} FROM raw ${FEEDS[fed]}` }),
    }),
    input: {
      k: key,
      shop: bigint().allowNull(),
      at: pathDay ? date().fromPath('^([0-9-]+)/') : date().allowNull(),
      seq: integer(),
      colour: text().allowNull(),
      note: text(),
      ...(!has('retire') && { tier: text() }),
      [qty]: has('rename') ? amount.aliases('qty').storedAs('qty') : amount,
      op: text().notStored(),
      ...(has('add') && { extra: text().optional() }),
    },
    ...(has('retire') && { retired: ['tier'] }),
    ...(computesKey === 'repaired' && { repair: { 'Negative key': { column: 'k', when: 'k < 0', to: '-k' } } }),
    reject: {
      'Bad qty': has('loosen') ? `${qty} = 0` : `${qty} IN (0, 9)`,
      ...(partial && { 'Odd pair': "colour = 'blue' AND note = 'seen'" }),
    },
    ...(ignores && { ignore: { Skipped: "note = 'skip'" } }),
    ...(checked && {
      warn: { Blue: "colour = 'blue'" },
      checks: { 'No blue': "SELECT k FROM things WHERE colour = 'blue'" },
    }),
    partitionBy: modes.things.partitionBy,
    retention: modes.things.retention,
    ...(mayReject && { failAbove: { rejected: mayReject } }),
    lookups: {
      shop: lookup(shops, {
        on: { k: 'shop' },
        asOf: asOf ? 'at' : undefined,
        optional,
        take: takesVersion(modes) ? ['region', 'shop_id'] : ['region'],
      }),
    },
    derive: {
      share: integer().as(`100 / (${qty} - 7)`),
      label: text().as('upper(region)'),
      ...(computesKey === 'derived' && { k: key.as('abs(k)') }),
    },
    write: writeOf(modes.things, 'thing', has('track') ? [] : ['note']),
  });
  const totals = table('totals', {
    columns: { shop: bigint(), things: bigint() },
    write: query({
      sql: 'SELECT shop, count(*) AS things FROM things GROUP BY shop',
      key: ['shop'],
      groupedBy: { shop: 'things.shop' },
    }),
  });
  return pipeline('laws', { tables: has('remove') ? [shops] : [shops, ...(fed ? [raw] : []), things, totals] });
}
