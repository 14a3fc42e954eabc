import { bigint, merge, table, text } from '../../model/index.js';

export const dimCorporation = table('dim_corporation', {
  description: 'One row per corporation.',
  input: { corporation_id: bigint(), corporation_name: text().optional() },
  unreadable: 'fail-file',
  write: merge({ key: ['corporation_id'] }),
});
