import { pipeline } from '../../model/index.js';
import { dimCustomer } from './dim-customer.js';
import { dimDate } from './dim-date.js';
import { factSales } from './fact-sales.js';

export const sales = pipeline('sales', {
  description: 'Invoice lines, with the segment of their customer and the region of their date.',
  tables: [dimCustomer, dimDate, factSales],
});
