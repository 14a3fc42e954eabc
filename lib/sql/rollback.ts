import { keyOf, type TablePlan } from '../model/plan.js';
import type { Statement } from './job.js';
import { sameKey } from './keys.js';
import { allOf, lines, mergeInto, select, updateFromIncoming } from './layout.js';
import { literal } from './quote.js';
import { valueColumns } from './rows.js';
import { journalOf, provenanceNames, quarantineOf, quotedNames, targetOf } from './schema.js';
import { rebuildVersions } from './versions.js';

/** Takes back whatever a run wrote to one table. Right however far the run got, and safe to repeat. */
export function rollbackStatements(table: TablePlan, runId: string, now: string): Statement[] {
  const { write } = table;
  // Its one statement either ran or did not, and its next build starts afresh.
  if (write.mode === 'query') return [];
  const run = literal(runId);
  const deleteFrom = (name: string): string => `DELETE FROM ${name} WHERE batch_id = ${run}`;
  const reopen = `UPDATE ${quarantineOf(table)} SET row_resolution = NULL, resolved_batch_id = NULL WHERE resolved_batch_id = ${run}`;
  const written: Statement[] =
    write.mode === 'append'
      ? [{ purpose: 'remove the rows of a run', sql: deleteFrom(targetOf(table)) }]
      : [
          {
            purpose: 'remove the rows of a run and restore those it replaced',
            sql:
              write.mode === 'history'
                ? rebuildVersions(table, write, { runId, now, fileIds: [] }, 'without this run')
                : restore(table, run),
          },
          { purpose: 'clear the journal of a run', sql: deleteFrom(journalOf(table)) },
        ];
  return [
    ...written,
    { purpose: 'clear the quarantine of a run', sql: deleteFrom(quarantineOf(table)) },
    { purpose: 'reopen the quarantined rows that a run closed', sql: reopen },
  ];
}

function restore(table: TablePlan, run: string): string {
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
