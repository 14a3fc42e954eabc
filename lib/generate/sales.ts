import type { Maker } from './maker.js';
import { dayText } from './random.js';

const DAYS = Array.from({ length: 365 }, (_, day) => dayText(day));
const customers = (total: number): number => Math.min(Math.ceil(total / 5), 50_000);

export const sales: Maker[] = [
  {
    table: 'dim_customer',
    header: 'Customer_ID,Customer_Segment',
    size: customers,
    row: (random, index) => [index + 1, random.pick(['Retail', 'Retail', 'Wholesale', 'Online'])],
  },
  {
    table: 'dim_date',
    header: 'Date_Value,Region_ID',
    size: () => DAYS.length,
    row: (random, index) => [dayText(index), random.between(100, 104)],
  },
  {
    table: 'fact_sales',
    header: 'Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price',
    row(random, index, total) {
      // An invoice has three lines, which share its customer and date.
      const invoice = Math.floor(index / 3);
      const day = DAYS[Math.floor(((invoice * 3) / total) * DAYS.length)] ?? '';
      return [
        500_001 + invoice,
        1 + ((invoice * 7919) % customers(total)),
        random.between(100, 599),
        day,
        random.between(1, 12),
        random.money(200),
      ];
    },
    faults: [
      [1, ''],
      [4, -1],
      [4, 0],
      [0, ''],
      [1, 999_999],
      [3, '2027-01-01'],
    ],
  },
];
