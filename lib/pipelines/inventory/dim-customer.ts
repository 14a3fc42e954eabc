import { bigint, classify, decimal, table, text, withinDays } from '../../model/index.js';
import { code, displayName, emailIn, historyOf, isEmail, SOURCE_COLUMNS } from './conventions.js';

export const dimCustomer = table('dim_customer', {
  description: 'One row per version of a customer.',
  input: {
    customer_id: bigint().storedAs('source_customer_id'),
    customer_name: text(),
    email: text().notStored(),
    credit_limit: decimal(18, 2).optional(),
    ...SOURCE_COLUMNS,
  },
  repair: { 'Default credit limit': { column: 'credit_limit', when: 'credit_limit IS NULL', to: '10000.00' } },
  warn: { 'Invalid e-mail address': `NOT ${isEmail('email')}` },
  derive: {
    customer_code: code('CUST', 'customer_id', 8),
    customer_name: displayName('customer_name', 'UNKNOWN_CUSTOMER'),
    contact_email: emailIn('email'),
    customer_segment: text()
      .refreshedDaily()
      .as(
        classify(
          { NEW_CUSTOMER: withinDays('load_date', 90), ACTIVE_CUSTOMER: withinDays('update_date', 365) },
          'INACTIVE_CUSTOMER',
        ),
      ),
  },
  write: historyOf('customer'),
});
