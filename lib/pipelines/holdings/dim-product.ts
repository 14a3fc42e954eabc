import { bigint, merge, table, text } from '../../model/index.js';

export const dimProduct = table('dim_product', {
  description: 'One row per product.',
  input: { product_id: bigint(), product_description: text().optional() },
  unreadable: 'fail-file',
  write: merge({ key: ['product_id'] }),
});
