import { bigint, boolean, feed, history, lookup, merge, table, text } from 'sluice';
import { dateAt, finwire, linesOf, SENT } from './finwire';
import { industry, statusType } from './reference';

const IS_RATING = "regexp_like(rating, '^(AAA|CC|C|D|(AA|A|BBB|BB|B|CCC)[+-]?)$')";

export const dimCompany = table('dim_company', {
  description: 'One row per version of a company.',
  source: linesOf('CMP'),
  input: {
    ...SENT,
    name: text().at(19, 60),
    company_number: bigint().at(79, 10),
    status_id: text().at(89, 4),
    industry_id: text().at(93, 2),
    rating: text().at(95, 4),
    founded: dateAt(99),
    address1: text().at(107, 80),
    address2: text().at(187, 80),
    postcode: text().at(267, 12),
    city: text().at(279, 25),
    state: text().at(304, 20),
    country: text().at(324, 24),
    chief: text().at(348, 46),
    description: text().at(394, 150),
  },
  warn: { 'Invalid rating': `NOT coalesce(${IS_RATING}, false)` },
  lookups: {
    status: lookup(statusType, { on: { id: 'status_id' }, take: { status: 'name' } }),
    industry: lookup(industry, { on: { id: 'industry_id' }, take: { industry: 'name' } }),
  },
  derive: {
    rating: text().as(`CASE WHEN ${IS_RATING} THEN rating END`),
    is_low_grade: boolean().as("NOT regexp_like(rating, '^(A|BBB)')"),
  },
  checks: {
    'A name is one company': 'SELECT name FROM dim_company GROUP BY name HAVING count(DISTINCT company_number) > 1',
  },
  write: history({ entity: 'company', key: ['company_number'], startsAt: ['day'], latest: 'sent_at' }),
});

export const companyRef = table('company_ref', {
  description: 'Two rows per company, since other lines name it by its ten digits or by its name.',
  source: feed({
    from: [finwire],
    sql: `SELECT ref, substr(line, 79, 10) AS company_number
      FROM finwire CROSS JOIN UNNEST(ARRAY[substr(line, 19, 60), substr(line, 79, 10)]) AS refs (ref)
      WHERE kind = 'CMP'`,
  }),
  input: { ref: text(), company_number: bigint() },
  write: merge({ key: ['ref'] }),
});

export const companyNumber = lookup(companyRef, { on: { ref: 'company' }, take: ['company_number'] });
