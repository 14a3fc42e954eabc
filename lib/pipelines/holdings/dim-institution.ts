import { bigint, merge, table, text } from '../../model/index.js';

export const dimInstitution = table('dim_institution', {
  description: 'One row per institution.',
  input: { institution_id: bigint(), institution_name: text().optional() },
  unreadable: 'fail-file',
  write: merge({ key: ['institution_id'] }),
});
