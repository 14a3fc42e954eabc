import type { QueryPlan, TablePlan } from '../../model/plan.js';
import { icebergTable, PROVENANCE, textColumn } from '../../sql/schema.js';
import { codeList, type WriteMode } from '../mode.js';
import { queryStatements } from './build.js';

export const queryMode = (table: TablePlan, write: QueryPlan): WriteMode => ({
  description: `Built from a query, with the key ${codeList(write.key)}.${write.groups ? ` A run builds only each \`${write.groups.column}\` that it has touched.` : ''}`,
  schemas: () => [icebergTable(table, '', [...table.columns, ...PROVENANCE, textColumn('created_batch_id')])],
  load: (job) => queryStatements(table, write, job),
  // Its one statement either ran or did not, and its next build starts afresh.
  takeBack: () => [],
  query: write.sql,
});
