import {
  append,
  bigint,
  date,
  decimal,
  feed,
  history,
  lookup,
  merge,
  query,
  table,
  text,
} from '../../lib/model/index.js';
import { csv } from './folders.js';

/** Raw, clean and modelled tables. `changed` has other options, by table. */
export function layers(changed = {}) {
  const shops = table('shops', { input: { shop: bigint(), city: text() }, write: merge({ key: ['shop'] }) });
  const raw = table('raw', {
    input: { id: text(), shop: text(), day: text(), amount: text(), tags: text() },
    write: append(),
  });
  const orders = table('orders', {
    source: feed({ from: [raw], sql: "SELECT id, shop, day, replace(amount, '$', '') AS amount FROM raw" }),
    input: { id: bigint(), shop: bigint(), day: date(), amount: decimal(10, 2) },
    ignore: { 'Test order': 'id < 0' },
    reject: { Refund: 'amount < 0' },
    warn: { Large: 'amount > 100' },
    lookups: { shop: lookup(shops, { on: { shop: 'shop' }, take: ['city'] }) },
    write: merge({ key: ['id'] }),
    ...changed.orders,
  });
  const tags = table('tags', {
    source: feed({ from: [raw], sql: "SELECT tag, id FROM raw CROSS JOIN UNNEST(split(tags, ' ')) AS t (tag)" }),
    input: { tag: text(), id: text() },
    write: history({ entity: 'tag', key: ['tag'] }),
  });
  const daily = table('daily', {
    write: query({
      sql: 'SELECT day, sum(amount) AS total FROM orders GROUP BY day',
      key: ['day'],
      groupedBy: { day: 'orders.day' },
    }),
    checks: { 'No huge day': 'SELECT day FROM daily WHERE total > 1000' },
    ...changed.daily,
  });
  return [shops, raw, orders, tags, daily];
}

export const rawCsv = (...rows) => csv('id,shop,day,amount,tags', ...rows);
export const shopsCsv = (...rows) => csv('shop,city', ...rows);
