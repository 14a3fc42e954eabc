import { bigint, decimal, integer, lookup, merge, table, text } from 'sluice';
import { companyNumber, dimCompany } from './companies';
import { dateAt, linesOf, SENT } from './finwire';

const amountAt = (start: number, length: number) => decimal(17, 2).at(start, length);

export const financial = table('financial', {
  description: 'One row per company and quarter.',
  source: linesOf('FIN'),
  input: {
    ...SENT,
    year: integer().at(19, 4),
    quarter: integer().at(23, 1),
    quarter_start: dateAt(24),
    posted: dateAt(32),
    revenue: amountAt(40, 17),
    earnings: amountAt(57, 17),
    eps: amountAt(74, 12),
    diluted_eps: amountAt(86, 12),
    margin: amountAt(98, 12),
    inventory: amountAt(110, 17),
    assets: amountAt(127, 17),
    liabilities: amountAt(144, 17),
    shares: bigint().at(161, 13),
    diluted_shares: bigint().at(174, 13),
    company: text().at(187, 60),
  },
  lookups: {
    company: companyNumber,
    version: lookup(dimCompany, { on: { company_number: 'company_number' }, asOf: 'day', take: ['company_id'] }),
  },
  // A key cannot rest on a lookup, so a quarter that comes under both the number and the name is left to this check.
  checks: {
    'One row per company and quarter':
      'SELECT company_number, year, quarter FROM financial GROUP BY 1, 2, 3 HAVING count(*) > 1',
  },
  write: merge({ key: ['company', 'year', 'quarter'], latest: 'sent_at' }),
});
