import { sales } from '../../lib/pipelines/sales/index.js';
import { csv } from './folders.js';
import { openWarehouse } from './warehouse.js';

const SALES_HEADER = 'Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price';

export const salesCsv = (...rows) => csv(SALES_HEADER, ...rows);
export const customersCsv = (...rows) => csv('Customer_ID,Customer_Segment', ...rows);
export const datesCsv = (...rows) => csv('Date_Value,Region_ID', ...rows);

export const SALES_DIMENSIONS = {
  'dim_customer/customers.csv': customersCsv('1,Retail', '2,Wholesale'),
  'dim_date/dates.csv': datesCsv('2023-01-01,100', '2023-01-02,101'),
};

/** The sales pipeline, with two customers and two dates loaded. */
export async function openSales(options) {
  const warehouse = await openWarehouse(sales, options);
  await warehouse.load(SALES_DIMENSIONS);
  return warehouse;
}
