import { marketplace } from '../../lib/pipelines/marketplace/index.js';
import { describeRows } from '../support/cases.js';
import { csvOf } from '../support/folders.js';
import { completed, openWarehouse } from '../support/warehouse.js';

let warehouse;
beforeAll(async () => (warehouse = await openWarehouse(marketplace)));
const rowsOf = (table, valid, cases) => describeRows(() => warehouse, `marketplace.${table}`, valid, cases);

const order = (id) => ({
  order_id: `o${id}`,
  customer_id: 'c',
  order_status: 'delivered',
  order_purchase_timestamp: '2018-09-30 23:00:00',
  order_approved_at: '2018-10-01 00:30:00',
  order_delivered_carrier_date: null,
  order_delivered_customer_date: '2018-10-05 18:00:00',
  order_estimated_delivery_date: '2018-10-05 00:00:00',
});

rowsOf('orders', order, [
  [{}, { delivery_time_days: 5, expected_delivery_time_days: 5, is_late_delivery: false, approval_time_hours: '1.50' }],
  [{}, { order_year: 2018, order_month: 9, order_day: 30, order_quarter: 3, order_day_of_week: 1 }],
  [{ order_purchase_timestamp: '2018-09-29 10:00:00' }, { order_day_of_week: 7 }],
  [{ order_delivered_customer_date: '2018-10-06 00:00:00' }, { is_late_delivery: true }],
  [{ order_delivered_customer_date: '2018-09-30 23:00:00' }, { delivery_time_days: 0 }],
  [
    { order_delivered_customer_date: null, order_approved_at: null },
    { delivery_time_days: null, is_late_delivery: null, approval_time_hours: null },
  ],
  [{ order_estimated_delivery_date: null }, { expected_delivery_time_days: null, is_late_delivery: null }],
  [{ order_approved_at: '2018-10-01 00:00:18' }, { approval_time_hours: '1.01' }],
  [{ order_approved_at: '2018-10-01 00:00:17' }, { approval_time_hours: '1.00' }],
  [{ order_approved_at: '2018-09-30 22:59:42' }, { approval_time_hours: '-0.01' }],
  ...'SHIPPED canceled approved invoiced processing created unavailable'
    .split(' ')
    .map((order_status) => [{ order_status }, { order_status }]),
  [{ order_id: null, customer_id: ' ' }, ['Null order_id', 'Null customer_id']],
  [{ order_purchase_timestamp: null }, ['Null purchase_timestamp']],
  [{ order_delivered_customer_date: '2018-09-30 22:59:59' }, ['Illogical delivery date']],
  [{ order_status: 'lost' }, ['Invalid order_status']],
  [{ order_status: null }, ['Invalid order_status']],
  [{ order_approved_at: 'soon' }, ['Invalid order_approved_at']],
]);

const REGIONS = {
  Southeast: 'ES MG RJ SP',
  South: 'PR RS SC',
  Northeast: 'AL BA CE MA PB PE PI RN SE',
  'Central-West': 'DF GO MS MT',
  North: 'AC AM AP PA RO RR TO',
  Unknown: 'XX',
};
const customer = (id) => ({
  customer_id: `c${id}`,
  customer_unique_id: 'u',
  customer_zip_code_prefix: '01310',
  customer_city: 'SANTO andré',
  customer_state: 'sp',
});

rowsOf('customers', customer, [
  [{}, { customer_zip_code_prefix: '01310', customer_city: 'Santo André', customer_state: 'SP', city_tier: 'Tier 2' }],
  [{ customer_zip_code_prefix: '1310' }, { customer_zip_code_prefix: '01310' }],
  ...Object.entries(REGIONS).flatMap(([region, states]) =>
    states.split(' ').map((state) => [{ customer_state: state }, { geographic_region: region }]),
  ),
  ...['sao paulo', 'SÃO PAULO', 'rio de janeiro', 'brasilia', 'Brasília'].map((customer_city) => [
    { customer_city },
    { city_tier: 'Tier 1' },
  ]),
  [{ customer_state: 'RJ' }, { city_tier: 'Tier 2' }],
  [{ customer_state: 'MG' }, { city_tier: 'Tier 3' }],
  [{ customer_id: null, customer_unique_id: null }, ['Null customer_id', 'Null customer_unique_id']],
  ...['S', 'SPX', 'S1', null].map((customer_state) => [{ customer_state }, ['Invalid state code']]),
  ...['131', 'abcd', null].map((zip) => [{ customer_zip_code_prefix: zip }, ['Invalid zip code']]),
  [{ customer_city: ' ' }, ['Invalid city name']],
]);

const sides = (length, height, width) => ({
  product_length_cm: length,
  product_height_cm: height,
  product_width_cm: width,
});
const product = (id) => ({
  product_id: `p${id}`,
  product_category_name: 'Beleza_Saude',
  product_name_lenght: 40,
  product_description_length: 300,
  product_weight_g: 1250,
  ...sides(25, 11, 7),
});

rowsOf('products', product, [
  [
    {},
    {
      product_category_name: 'beleza_saude',
      product_name_length: 40,
      product_description_length: 300,
      product_photos_qty: null,
    },
  ],
  [
    {},
    {
      volume_cubic_cm: '1925.000000',
      volume_liters: '1.93',
      has_complete_dimensions: true,
      shipping_complexity_score: '1.52',
    },
  ],
  [{ product_weight_g: 25, ...sides(10, 10, 10) }, { shipping_complexity_score: '0.42' }],
  [{ product_category_name: null }, { product_category_name: 'uncategorized' }],
  ...Object.entries({
    500: 'Light',
    501: 'Medium',
    2000: 'Medium',
    2001: 'Heavy',
    5000: 'Heavy',
    5001: 'Very Heavy',
  }).map(([grams, name]) => [{ product_weight_g: grams }, { weight_category: name }]),
  ...Object.entries({
    1000: 'Small',
    1001: 'Medium',
    10000: 'Medium',
    10001: 'Large',
    50000: 'Large',
    50001: 'Extra Large',
  }).map(([volume, name]) => [sides(volume, 1, 1), { size_category: name }]),
  [
    { product_weight_g: null },
    { weight_category: 'Unknown', has_complete_dimensions: false, shipping_complexity_score: null },
  ],
  [sides(null, null, null), { size_category: 'Unknown', volume_liters: null, has_complete_dimensions: false }],
  [{ product_id: null }, ['Null product_id']],
  ...[0, -1].map((grams) => [{ product_weight_g: grams }, ['Invalid weight']]),
  ...[sides(1, null, 1), sides(0, 1, 1), sides(1, 1, -1)].map((change) => [change, ['Invalid dimensions']]),
]);

test('the latest purchase wins, within a file and across files in both orders', async () => {
  const [early, late] = [
    { order_purchase_timestamp: '2018-01-01', order_status: 'created' },
    { order_purchase_timestamp: '2018-01-02', order_status: 'shipped' },
  ];
  const file = (...rows) =>
    csvOf(
      order(0),
      rows.map(([order_id, change]) => ({ order_id, ...change })),
    );
  expect(
    await warehouse.loadOne(
      'orders/1.csv',
      file(['a', early], ['a', late], ['b', late], ['b', early], ['c', early], ['d', late]),
    ),
  ).toMatchObject(completed({ read: 6, inserted: 4, duplicates: 2 }));
  expect(await warehouse.loadOne('orders/2.csv', file(['c', late], ['d', early]))).toMatchObject(
    completed({ read: 2, updated: 1, duplicates: 1 }),
  );
  expect(
    await warehouse.rows('SELECT order_status, count(*) FROM marketplace.orders WHERE length(order_id) = 1 GROUP BY 1'),
  ).toEqual([['shipped', 4]]);
});

test.each([
  ['customers', customer, 'customer_unique_id'],
  ['products', product, 'product_category_name'],
])('in %s the later line wins, then the later file', async (table, valid, column) => {
  const file = (...rows) =>
    csvOf(
      valid(0),
      rows.map(([id, value]) => ({ ...valid(id), [column]: value })),
    );
  await warehouse.load({ [`${table}/1.csv`]: file([901, 'x'], [901, 'y'], [902, 'x'], [903, 'y']) });
  await warehouse.load({ [`${table}/2.csv`]: file([902, 'y'], [903, 'x']) });
  expect(
    (
      await warehouse.rows(
        `SELECT ${column} FROM marketplace.${table} WHERE source_file <> 'cases.csv' ORDER BY ${Object.keys(valid(0))[0]}`,
      )
    ).flat(),
  ).toEqual(['y', 'y', 'x']);
});
