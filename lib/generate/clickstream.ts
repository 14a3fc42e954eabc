import { GOODS, type Maker } from './maker.js';
import { timeText, type Random } from './random.js';

const ACTIONS = ['VIEW', 'VIEW', 'VIEW', 'VIEW', 'VIEW', 'ADD_TO_CART', 'ADD_TO_CART', 'REMOVE_FROM_CART', 'PURCHASE'];

function timestamp(random: Random, index: number): string {
  const time = timeText(27.4 + index / 86_400);
  const roll = random.next() * 100;
  if (roll < 5) return random.pick(['', 'INVALID_DATE']);
  return roll < 10 ? time : `${time.replace(' ', 'T')}.${String(random.between(0, 999_999)).padStart(6, '0')}`;
}

/** Each kind of fault has a rate of its own here. */
export const clickstream: Maker[] = [
  {
    table: 'events',
    header: 'user_id,action,product_id,product_name,price,timestamp,session_id',
    row(random, index) {
      const product = random.between(1, 500);
      const action = random.pick(ACTIONS);
      return [
        random.chance(2) ? '' : random.between(1, 1000),
        random.chance(3)
          ? random.pick(['', action.toLowerCase(), action.charAt(0) + action.slice(1).toLowerCase()])
          : action,
        random.chance(1.5) ? -1 : product,
        random.chance(1) ? '' : (GOODS[product % GOODS.length] ?? ''),
        (random.chance(2) ? '-' : '') + random.money(500),
        timestamp(random, index),
        random.chance(10) ? '' : `sess_${random.hex(8)}`,
      ];
    },
  },
];
