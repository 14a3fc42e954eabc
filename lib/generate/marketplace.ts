import { createHash } from 'node:crypto';
import type { Maker } from './maker.js';
import { timeText } from './random.js';

const PLACES = [
  ['sao paulo', 'SP'],
  ['campinas', 'SP'],
  ['rio de janeiro', 'RJ'],
  ['brasília', 'DF'],
  ['curitiba', 'PR'],
  ['recife', 'PE'],
  ['manaus', 'AM'],
];
const CATEGORIES = ['moveis_decoracao', 'beleza_saude', 'esporte_lazer', 'brinquedos', 'informatica_acessorios'];

const idOf = (kind: string, index: number): string =>
  createHash('sha256').update(`${kind}${index}`).digest('hex').slice(0, 32);

export const marketplace: Maker[] = [
  {
    table: 'orders',
    header:
      'order_id,customer_id,order_status,order_purchase_timestamp,order_approved_at,order_delivered_carrier_date,order_delivered_customer_date,order_estimated_delivery_date',
    row(random, index, total) {
      const bought = (index / total) * 300 + random.next();
      const after = (least: number, spread: number): string => timeText(bought + least + random.next() * spread);
      const delivered = random.chance(94);
      const promised = timeText(Math.floor(bought) + random.between(10, 25));
      return [
        idOf('order', index),
        idOf('customer', index),
        delivered ? 'delivered' : 'shipped',
        timeText(bought),
        after(0, 1),
        after(1, 2),
        delivered ? after(3, 12) : '',
        promised,
      ];
    },
    faults: [
      [1, ''],
      [2, 'lost'],
      [3, ''],
      [6, '2020-01-01 00:00:00'],
      [4, 'soon'],
    ],
  },
  {
    table: 'customers',
    header: 'customer_id,customer_unique_id,customer_zip_code_prefix,customer_city,customer_state',
    row: (random, index) => [
      idOf('customer', index),
      random.hex(32),
      random.between(1000, 99_999),
      ...random.pick(PLACES),
    ],
    faults: [
      [1, ''],
      [2, '12'],
      [3, ''],
      [4, 'Sao Paulo'],
    ],
  },
  {
    table: 'products',
    header:
      'product_id,product_category_name,product_name_lenght,product_description_lenght,product_photos_qty,product_weight_g,product_length_cm,product_height_cm,product_width_cm',
    row: (random, index) => [
      idOf('product', index),
      random.pick(CATEGORIES),
      random.between(20, 60),
      random.between(100, 2000),
      random.between(1, 6),
      50 * Math.ceil(random.next() ** 3 * 200 + 0.5),
      random.between(10, 70),
      random.between(2, 40),
      random.between(8, 45),
    ],
    faults: [
      [1, ''],
      [5, 0],
      [7, ''],
    ],
  },
];
