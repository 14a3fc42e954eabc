import { append, bigint, decimal, isOneOf, table, text, timestamp } from '../../model/index.js';

const ACTIONS = ['VIEW', 'PURCHASE', 'ADD_TO_CART', 'REMOVE_FROM_CART', 'UNKNOWN'];

export const events = table('events', {
  description: 'One row per event. Faulty values are repaired, so that no event is lost to them.',
  input: {
    user_id: bigint(),
    action: text(),
    product_id: bigint(),
    product_name: text(),
    price: decimal(12, 2),
    timestamp: timestamp().unreadableAsNull().storedAs('event_time'),
    session_id: text().optional(),
  },
  repair: {
    'Invalid user': { column: 'user_id', when: 'user_id <= 0', to: 'NULL' },
    'Unknown action': {
      column: 'action',
      when: `action IS NULL OR NOT ${isOneOf('upper(action)', ACTIONS)}`,
      to: "'UNKNOWN'",
    },
    'Action not in upper case': { column: 'action', when: 'action <> upper(action)', to: 'upper(action)' },
    'Invalid product': { column: 'product_id', when: 'product_id <= 0', to: 'NULL' },
    'Missing product name': { column: 'product_name', when: 'product_name IS NULL', to: "'Unknown Product'" },
    'Missing or negative price': { column: 'price', when: 'price IS NULL OR price < 0', to: '0' },
    'Missing or unreadable time': { column: 'timestamp', when: 'timestamp IS NULL', to: 'current_timestamp' },
    'Missing session': { column: 'session_id', when: 'session_id IS NULL', to: "'unknown'" },
  },
  derive: { ingestion_time: timestamp().describe('The batch time.').as('current_timestamp') },
  write: append(),
  postgres: {
    notNull: ['action', 'product_name', 'price', 'event_time', 'session_id', 'ingestion_time'],
    only: { action: ACTIONS },
    indexes: [['event_time'], ['ingestion_time'], ['action'], ['user_id', 'action'], ['product_id', 'action']],
  },
});
