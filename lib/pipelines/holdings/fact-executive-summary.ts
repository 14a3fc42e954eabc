import { append, bigint, date, decimal, integer, lookup, table } from '../../model/index.js';
import { dimCorporation } from './dim-corporation.js';
import { dimDate } from './dim-date.js';
import { dimInstitution } from './dim-institution.js';
import { dimProduct } from './dim-product.js';

const money = decimal(19, 4);
const DATE_KEY = 'year(date_value) * 10000 + month(date_value) * 100 + day(date_value)';

export const factExecutiveSummary = table('fact_executive_summary', {
  description: "One row per reported line of a day's holdings, by institution, corporation and product.",
  input: {
    date_value: date(),
    institution_id: bigint(),
    corporation_id: bigint(),
    product_id: bigint(),
    a120_amount: money,
    a120_count: bigint(),
    a30_to_59_amount: money,
    a30_to_59_count: bigint(),
    a60_to_89_amount: money,
    a60_to_89_count: bigint(),
    a90_to_119_amount: money,
    a90_to_119_count: bigint(),
    charge_off_amount: money,
    charge_off_count: bigint(),
    fraud_amount: money,
    fraud_count: bigint(),
    income_amount: money,
    number_of_accounts: bigint(),
    purchases_amount: money,
    purchases_count: bigint(),
  },
  unreadable: 'fail-file',
  repair: {
    'Missing or negative income': {
      column: 'income_amount',
      when: 'income_amount IS NULL OR income_amount < 0',
      to: '0',
    },
  },
  lookups: {
    date: lookup(dimDate, { on: { date_key: DATE_KEY } }),
    institution: lookup(dimInstitution, { on: { institution_id: 'institution_id' } }),
    corporation: lookup(dimCorporation, { on: { corporation_id: 'corporation_id' } }),
    product: lookup(dimProduct, { on: { product_id: 'product_id' } }),
  },
  derive: { date_value: integer().storedAs('date_key').as(DATE_KEY) },
  write: append(),
});
