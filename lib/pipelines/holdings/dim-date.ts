import { integer, merge, table } from '../../model/index.js';

export const dimDate = table('dim_date', {
  description: 'One row per reporting day.',
  input: { date_key: integer().describe('YYYYMMDD.') },
  unreadable: 'fail-file',
  write: merge({ key: ['date_key'] }),
});
