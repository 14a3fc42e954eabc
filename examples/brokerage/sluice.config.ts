import { defineConfig, pipeline } from 'sluice';
import { companyRef, dimCompany } from './tables/companies';
import { customerActions, customerChanges, dimCustomer } from './tables/customers';
import { financial } from './tables/financial';
import { finwire } from './tables/finwire';
import { dimBroker, prospect } from './tables/people';
import { industry, statusType } from './tables/reference';
import { dailyMarket, dimSecurity } from './tables/securities';

const tables = [
  ...[statusType, industry, dimBroker, prospect],
  ...[finwire, dimCompany, companyRef, dimSecurity, financial, dailyMarket],
  ...[customerActions, customerChanges, dimCustomer],
];

export default defineConfig({ pipelines: [pipeline('brokerage', { tables })], strictSql: true });
