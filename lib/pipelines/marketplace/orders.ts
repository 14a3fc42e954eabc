import { boolean, decimal, integer, isOneOf, merge, table, text, timestamp } from '../../model/index.js';

const STATUSES = ['delivered', 'shipped', 'canceled', 'approved', 'invoiced', 'processing', 'created', 'unavailable'];

const daysUntil = (column: string) => integer().as(`date_diff('day', date(order_purchase_timestamp), date(${column}))`);

export const orders = table('orders', {
  description: 'One row per order.',
  input: {
    order_id: text().rejectNull('Null order_id'),
    customer_id: text().rejectNull('Null customer_id'),
    order_status: text(),
    order_purchase_timestamp: timestamp().rejectNull('Null purchase_timestamp'),
    order_approved_at: timestamp(),
    order_delivered_carrier_date: timestamp(),
    order_delivered_customer_date: timestamp(),
    order_estimated_delivery_date: timestamp(),
  },
  reject: {
    'Illogical delivery date': 'order_delivered_customer_date < order_purchase_timestamp',
    'Invalid order_status': `order_status IS NULL OR NOT ${isOneOf('lower(order_status)', STATUSES)}`,
  },
  derive: {
    delivery_time_days: daysUntil('order_delivered_customer_date'),
    expected_delivery_time_days: daysUntil('order_estimated_delivery_date'),
    is_late_delivery: boolean()
      .describe('The promised day itself is on time.')
      .as('delivery_time_days > expected_delivery_time_days'),
    approval_time_hours: decimal(12, 2).as(
      "CAST(date_diff('millisecond', order_purchase_timestamp, order_approved_at) AS decimal(20,2)) / 3600000",
    ),
    order_year: integer().as('year(order_purchase_timestamp)'),
    order_month: integer().as('month(order_purchase_timestamp)'),
    order_day: integer().as('day(order_purchase_timestamp)'),
    order_quarter: integer().as('quarter(order_purchase_timestamp)'),
    order_day_of_week: integer()
      .describe('Sunday 1 to Saturday 7.')
      .as('day_of_week(order_purchase_timestamp) % 7 + 1'),
  },
  write: merge({ key: ['order_id'], latest: 'order_purchase_timestamp' }),
});
