import { bigint, merge, table, text } from '../../model/index.js';

export const dimCustomer = table('dim_customer', {
  description: 'One row per customer.',
  input: { customer_id: bigint(), customer_segment: text() },
  unreadable: 'fail-file',
  write: merge({ key: ['customer_id'] }),
});
