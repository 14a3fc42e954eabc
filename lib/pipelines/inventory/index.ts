import { calendar, pipeline } from '../../model/index.js';
import { dimCustomer } from './dim-customer.js';
import { dimProduct } from './dim-product.js';
import { dimSupplier } from './dim-supplier.js';
import { dimWarehouse } from './dim-warehouse.js';

export const inventory = pipeline('inventory', {
  description: 'Products, warehouses, suppliers and customers with their history, and a calendar.',
  tables: [dimProduct, dimWarehouse, dimSupplier, dimCustomer, calendar('dim_date')],
});
