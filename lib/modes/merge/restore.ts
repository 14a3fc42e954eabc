import { keyOf, type TablePlan } from '../../model/plan.js';
import { sameKey } from '../../sql/keys.js';
import { allOf, lines, mergeInto, select, updateFromIncoming } from '../../sql/layout.js';
import { valueColumns } from '../../sql/rows.js';
import { journalOf, provenanceNames, quotedNames, targetOf } from '../../sql/schema.js';

export function restore(table: TablePlan, run: string): string {
  const values = valueColumns(table);
  const source = lines(
    select([
      ...quotedNames(keyOf(table)).map((name) => `written.${name}`),
      ...values.map((name) => `journal.${name}`),
      ...provenanceNames.map((name) => `journal.prior_${name} AS ${name}`),
    ]),
    `FROM ${targetOf(table)} AS written`,
    `LEFT JOIN ${journalOf(table)} AS journal ON ${allOf([
      `journal.batch_id = ${run}`,
      'journal.file_id = written.file_id',
      'journal.source_line = written.source_line',
    ])}`,
    `WHERE written.batch_id = ${run}`,
  );
  return lines(
    mergeInto(targetOf(table), source, [...sameKey(table, 'stored', 'incoming'), `stored.batch_id = ${run}`]),
    'WHEN MATCHED AND incoming.batch_id IS NULL THEN DELETE',
    `WHEN MATCHED THEN ${updateFromIncoming([...values, ...provenanceNames])}`,
  );
}
