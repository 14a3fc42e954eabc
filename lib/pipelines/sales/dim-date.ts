import { date, integer, merge, table } from '../../model/index.js';

export const dimDate = table('dim_date', {
  description: 'One row per trading day.',
  input: { date_value: date(), region_id: integer() },
  unreadable: 'fail-file',
  write: merge({ key: ['date_value'] }),
});
