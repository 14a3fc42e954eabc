import type { Random } from './random.js';

export type Row = (string | number)[];

/** Makes up the rows of one table. */
export interface Maker {
  table: string;
  header: string;
  /** A dimension is one file of this many rows, given how many the main tables have in all. */
  size?: (total: number) => number;
  /** `index` counts from 0 across all the table's files. */
  row(random: Random, index: number, total: number): Row;
  /** Ways to spoil a row: a column's index and its new value. */
  faults?: [column: number, value: string | number][];
}

export const GOODS = [
  'Desk Lamp',
  'Office Chair',
  'Phone Case',
  'Laptop Stand',
  'Rain Jacket',
  'Coffee Grinder',
  'Yoga Mat',
  'Headphones',
];

export const TRADES = ['Northern', 'Harbour', 'Summit', 'Prairie', 'Lakeside', 'Granite', 'Coastal', 'Valley'];
