import { bigint, classify, table, text, withinDays } from '../../model/index.js';
import { code, displayName, historyOf, SOURCE_COLUMNS } from './conventions.js';

const has = (word: string): string => `strpos(lower(category), '${word}') > 0`;

export const dimProduct = table('dim_product', {
  description: 'One row per version of a product.',
  input: {
    product_id: bigint().storedAs('source_product_id'),
    product_name: text(),
    category: text().rejectNull().notStored(),
    ...SOURCE_COLUMNS,
  },
  derive: {
    product_code: code('PRD', 'product_id', 6),
    product_name: displayName('product_name', 'UNKNOWN_PRODUCT'),
    category_name: text().as(
      classify({ Electronics: has('electronics'), Furniture: has('furniture'), Apparel: has('clothing') }, 'General'),
    ),
    subcategory_name: text().as(classify({ 'Mobile Devices': has('mobile'), Computing: has('laptop') }, 'Other')),
    product_status: text()
      .refreshedDaily()
      .as(
        classify({ ACTIVE: withinDays('update_date', 90), INACTIVE: withinDays('update_date', 365) }, 'DISCONTINUED'),
      ),
  },
  write: historyOf('product'),
});
