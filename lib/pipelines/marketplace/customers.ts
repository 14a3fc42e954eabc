import { classify, isOneOf, merge, table, text, titleCase } from '../../model/index.js';

const inStates = (states: string): string => isOneOf('customer_state', states.split(' '));
const LARGEST_CITIES = ['São Paulo', 'Sao Paulo', 'Rio De Janeiro', 'Brasília', 'Brasilia'];

export const customers = table('customers', {
  description: 'One row per customer id.',
  input: {
    customer_id: text().rejectNull('Null customer_id'),
    customer_unique_id: text().rejectNull('Null customer_unique_id'),
    customer_zip_code_prefix: text(),
    customer_city: text(),
    customer_state: text(),
  },
  repair: {
    'Zip code lost its zero': {
      column: 'customer_zip_code_prefix',
      when: "regexp_like(customer_zip_code_prefix, '^[0-9]{4}$')",
      to: "'0' || customer_zip_code_prefix",
    },
  },
  reject: {
    'Invalid state code': "customer_state IS NULL OR NOT regexp_like(customer_state, '^[A-Za-z]{2}$')",
    'Invalid zip code': 'customer_zip_code_prefix IS NULL OR length(customer_zip_code_prefix) < 5',
    'Invalid city name': 'customer_city IS NULL',
  },
  derive: {
    customer_city: text().describe('In title case.').as(titleCase('customer_city')),
    customer_state: text().as('upper(customer_state)'),
    geographic_region: text().as(
      classify(
        {
          Southeast: inStates('ES MG RJ SP'),
          South: inStates('PR RS SC'),
          Northeast: inStates('AL BA CE MA PB PE PI RN SE'),
          'Central-West': inStates('DF GO MS MT'),
          North: inStates('AC AM AP PA RO RR TO'),
        },
        'Unknown',
      ),
    ),
    city_tier: text().as(
      classify({ 'Tier 1': isOneOf('customer_city', LARGEST_CITIES), 'Tier 2': inStates('SP RJ') }, 'Tier 3'),
    ),
  },
  write: merge({ key: ['customer_id'] }),
});
