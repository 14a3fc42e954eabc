import { pipeline } from '../../model/index.js';
import { customers } from './customers.js';
import { orders } from './orders.js';
import { products } from './products.js';

export const marketplace = pipeline('marketplace', {
  description: 'Orders, customers and products in the layout of the public Olist e-commerce files, cleaned.',
  tables: [orders, customers, products],
});
