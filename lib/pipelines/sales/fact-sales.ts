import { bigint, date, decimal, integer, lookup, merge, table } from '../../model/index.js';
import { dimCustomer } from './dim-customer.js';
import { dimDate } from './dim-date.js';

export const factSales = table('fact_sales', {
  description: 'One row per invoice line.',
  input: {
    transaction_id: bigint().rejectNull('Missing TransactionID'),
    customer_id: bigint().rejectNull('Missing CustomerID'),
    product_id: bigint().allowNull(),
    sales_date: date(),
    quantity: integer(),
    unit_price: decimal(18, 4),
  },
  unreadable: 'fail-file',
  reject: { 'Invalid Quantity': 'quantity IS NULL OR quantity <= 0' },
  lookups: {
    customer: lookup(dimCustomer, { on: { customer_id: 'customer_id' }, take: ['customer_segment'] }),
    date: lookup(dimDate, { on: { date_value: 'sales_date' }, take: ['region_id'] }),
  },
  derive: { total_sales_amount: decimal(28, 4).as('quantity * CAST(unit_price AS decimal(28,4))') },
  // An invoice may repeat a product. The position keeps those lines apart, yet lets a later export replace them.
  write: merge({ key: ['transaction_id', 'product_id'], position: 'line_position' }),
});
