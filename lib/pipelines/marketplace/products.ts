import { boolean, classify, decimal, integer, merge, table, text } from '../../model/index.js';

const SIDES = ['product_length_cm', 'product_height_cm', 'product_width_cm'];
const allSides = (test: string): string => SIDES.map((side) => `${side} ${test}`).join(' AND ');

export const products = table('products', {
  description: 'One row per product.',
  input: {
    product_id: text().rejectNull('Null product_id'),
    product_category_name: text(),
    product_name_length: integer().optional().aliases('product_name_lenght'),
    product_description_length: integer().optional().aliases('product_description_lenght'),
    product_photos_qty: integer().optional(),
    product_weight_g: decimal(12, 2),
    product_length_cm: decimal(8, 2),
    product_height_cm: decimal(8, 2),
    product_width_cm: decimal(8, 2),
  },
  reject: {
    'Invalid weight': 'product_weight_g <= 0',
    'Invalid dimensions': `NOT (${allSides('IS NULL')}) AND NOT coalesce(${allSides('> 0')}, false)`,
  },
  derive: {
    product_category_name: text().as("coalesce(lower(product_category_name), 'uncategorized')"),
    volume_cubic_cm: decimal(24, 6).as(
      'CAST(product_length_cm AS decimal(20,2)) * product_height_cm * product_width_cm',
    ),
    volume_liters: decimal(20, 2).as('volume_cubic_cm * 0.001'),
    has_complete_dimensions: boolean().as('product_weight_g IS NOT NULL AND volume_cubic_cm IS NOT NULL'),
    weight_category: text().as(
      classify(
        {
          Unknown: 'product_weight_g IS NULL',
          Light: 'product_weight_g <= 500',
          Medium: 'product_weight_g <= 2000',
          Heavy: 'product_weight_g <= 5000',
        },
        'Very Heavy',
      ),
    ),
    size_category: text().as(
      classify(
        {
          Unknown: 'volume_cubic_cm IS NULL',
          Small: 'volume_cubic_cm <= 1000',
          Medium: 'volume_cubic_cm <= 10000',
          Large: 'volume_cubic_cm <= 50000',
        },
        'Extra Large',
      ),
    ),
    shipping_complexity_score: decimal(20, 2).as('0.6 * product_weight_g * 0.001 + 0.4 * volume_liters'),
  },
  write: merge({ key: ['product_id'] }),
});
