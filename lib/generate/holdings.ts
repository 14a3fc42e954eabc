import { TRADES, type Maker } from './maker.js';
import { dayText, type Random } from './random.js';

const DAYS = 31;
const CARDS = ['Classic Card', 'Gold Card', 'Business Card', 'Store Card'];
const BUCKETS = ['a120', 'a30_to_59', 'a60_to_89', 'a90_to_119', 'charge_off', 'fraud'];

const dimension = (table: string, header: string, names: string[]): Maker => ({
  table,
  header,
  size: () => names.length,
  row: (_, index) => [index + 1, names[index] ?? ''],
});

const amountAndCount = (random: Random) => (random.chance(5) ? ['', ''] : [random.money(9000), random.between(1, 40)]);

export const holdings: Maker[] = [
  { table: 'dim_date', header: 'date_key', size: () => DAYS, row: (_, index) => [dayText(index).replaceAll('-', '')] },
  dimension(
    'dim_institution',
    'institution_id,institution_name',
    TRADES.map((name) => `${name} Bank`),
  ),
  dimension(
    'dim_corporation',
    'corporation_id,corporation_name',
    TRADES.map((name) => `${name} Holdings`),
  ),
  dimension('dim_product', 'product_id,product_description', CARDS),
  {
    table: 'fact_executive_summary',
    header: `date_value,institution_id,corporation_id,product_id,${BUCKETS.map((name) => `${name}_amount,${name}_count`).join()},income_amount,number_of_accounts,purchases_amount,purchases_count`,
    row: (random, index, total) => [
      dayText(Math.floor((index / total) * DAYS)),
      random.between(1, TRADES.length),
      random.between(1, TRADES.length),
      random.between(1, CARDS.length),
      ...BUCKETS.flatMap(() => amountAndCount(random)),
      random.money(40_000),
      random.between(50, 5000),
      random.money(900_000),
      random.between(100, 20_000),
    ],
    faults: [
      [1, 99],
      [3, ''],
      [16, ''],
      [16, '-100.00'],
    ],
  },
];
