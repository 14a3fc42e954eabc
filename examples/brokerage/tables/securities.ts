import { bigint, date, decimal, history, lookup, merge, table, text } from 'sluice';
import { companyNumber } from './companies';
import { dateAt, linesOf, SENT } from './finwire';
import { PIPES } from './reference';

export const dimSecurity = table('dim_security', {
  description: 'One row per version of a security.',
  source: linesOf('SEC'),
  input: {
    ...SENT,
    symbol: text().at(19, 15),
    issue: text().at(34, 6),
    status: text().at(40, 4),
    name: text().at(44, 70),
    exchange: text().at(114, 6),
    shares: bigint().at(120, 13),
    first_trade: dateAt(133),
    first_trade_on_exchange: dateAt(141),
    dividend: decimal(12, 2).at(149, 12),
    company: text().at(161, 60).notStored(),
  },
  lookups: { company: companyNumber },
  write: history({ entity: 'security', key: ['symbol'], startsAt: ['day'], latest: 'sent_at' }),
});

export const dailyMarket = table('daily_market', {
  description: 'One row per security and day.',
  input: {
    ...{ flag: text().notStored(), seq: bigint(), day: date(), symbol: text() },
    ...{ close: decimal(10, 2), high: decimal(10, 2), low: decimal(10, 2), volume: bigint() },
  },
  read: PIPES,
  lookups: { security: lookup(dimSecurity, { on: { symbol: 'symbol' }, asOf: 'day', take: ['security_id'] }) },
  write: merge({ key: ['symbol', 'day'], latest: 'seq' }),
});
