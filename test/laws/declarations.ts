import {
  append,
  bigint,
  date,
  history,
  integer,
  lookup,
  merge,
  pipeline,
  query,
  table,
  text,
} from '../../lib/model/index.js';

function writeOf({ mode, latest, position, dated }, entity, untracked) {
  if (mode === 'append') return append();
  if (mode === 'merge')
    return merge({ key: ['k'], ...(latest && { latest: 'seq' }), ...(position && { position: 'pos' }) });
  return history({
    entity,
    key: ['k'],
    startsAt: dated ? ['at'] : [],
    untracked: [...(dated ? [] : ['at']), ...untracked],
  });
}

/** In a history the id would be a tracked value, which the model knows nothing of. */
export const takesVersion = (modes) => modes.shops.mode === 'history' && modes.things.mode !== 'history';

/** The pipeline that the model describes, after some changes of declaration. */
export function declared(modes, changes = []) {
  const has = (change) => changes.includes(change);
  const qty = has('rename') ? 'amount' : 'qty';
  const shops = table('shops', {
    input: { k: bigint(), at: date(), region: text() },
    write: writeOf(modes.shops, 'shop', []),
  });
  const things = table('things', {
    input: {
      k: modes.things.nullKeys ? bigint().allowNull() : bigint(),
      shop: bigint().allowNull(),
      at: date(),
      seq: integer(),
      colour: text(),
      note: text(),
      ...(!has('retire') && { tier: text() }),
      [qty]: has('rename') ? integer().aliases('qty').storedAs('qty') : integer(),
      ...(has('add') && { extra: text().optional() }),
    },
    ...(has('retire') && { retired: ['tier'] }),
    ...(modes.things.repairsKey && { repair: { 'Negative key': { column: 'k', when: 'k < 0', to: '-k' } } }),
    reject: { 'Bad qty': has('loosen') ? `${qty} = 0` : `${qty} IN (0, 9)` },
    lookups: {
      shop: lookup(shops, { on: { k: 'shop' }, take: takesVersion(modes) ? ['region', 'shop_id'] : ['region'] }),
    },
    derive: { share: integer().as(`100 / (${qty} - 7)`) },
    write: writeOf(modes.things, 'thing', has('track') ? [] : ['note']),
  });
  const totals = table('totals', {
    columns: { shop: bigint(), things: bigint() },
    write: query({ sql: 'SELECT shop, count(*) AS things FROM things GROUP BY shop', key: ['shop'], from: [things] }),
  });
  return pipeline('laws', { tables: has('remove') ? [shops] : [shops, things, totals] });
}
