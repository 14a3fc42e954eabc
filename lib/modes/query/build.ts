import type { QueryPlan, TablePlan } from '../../model/plan.js';
import { overSteps, standInSteps } from '../../sql/declared-query.js';
import type { Job } from '../../sql/job.js';
import { differs, sameKey } from '../../sql/keys.js';
import {
  allOf,
  caseOf,
  insertFromIncoming,
  lines,
  mergeInto,
  select,
  unionAll,
  updateFromIncoming,
  where,
  withSteps,
} from '../../sql/layout.js';
import { cast, identifier, literal } from '../../sql/quote.js';
import { batchStamp, inBatch, valueColumns } from '../../sql/rows.js';
import { quotedNames, targetOf } from '../../sql/schema.js';
import type { Statement } from '../../sql/statement.js';
import { countBy, named, NO_DETAIL } from '../../sql/tally.js';
import { groupCondition } from './groups.js';

/** One MERGE swaps the old result for the new, so readers never see the table half built. */
export function queryStatements(table: TablePlan, write: QueryPlan, job: Job): Statement[] {
  const key = quotedNames(write.key);
  const values = valueColumns(table);
  const declared = overSteps(table, write.sql, job.now, standInSteps(table, write.sql));
  const inGroups = (relation?: string): string | undefined => groupCondition(table, write, job, relation);
  const result = lines(`${declared} AS result`, where(inGroups()));
  const old = inGroups() ? `(SELECT * FROM ${targetOf(table)} WHERE ${inGroups()})` : targetOf(table);
  const typed = table.columns.map(({ name, type }) => `${cast(identifier(name), type)} AS ${identifier(name)}`);
  const source = withSteps(
    {
      _typed: lines(select(typed), `FROM ${result}`),
      _counted: lines(select(['*', `count(*) OVER (PARTITION BY ${key.join(', ')}) AS _rows`]), 'FROM _typed'),
    },
    lines(
      select([
        ...key.map((name) => `CASE WHEN _rows IS NULL THEN old.${name} ELSE _counted.${name} END AS ${name}`),
        ...values.map((name) => `_counted.${name}`),
        '_rows',
        ...batchStamp(job),
        `${literal(job.runId)} AS created_batch_id`,
      ]),
      'FROM _counted',
      `FULL JOIN ${old} AS old ON ${allOf(sameKey(table, 'old', '_counted'))}`,
      // The cast is there to fail, with these words in its message.
      "WHERE CAST(CASE WHEN _rows > 1 THEN 'The query gives two rows for one key' END AS integer) IS NULL",
    ),
  );
  const stamp = ['batch_id', 'load_timestamp'];
  const build = lines(
    mergeInto(targetOf(table), source, [...sameKey(table, 'stored', 'incoming'), inGroups('stored')]),
    'WHEN MATCHED AND incoming._rows IS NULL THEN DELETE',
    `WHEN MATCHED AND ${differs(values, 'stored', 'incoming')} THEN ${updateFromIncoming([...values, ...stamp])}`,
    `WHEN NOT MATCHED THEN ${insertFromIncoming([...key, ...values, ...stamp, 'created_batch_id'])}`,
  );
  const fate = caseOf(
    [
      [`created_batch_id = ${literal(job.runId)}`, named('inserted')],
      [inBatch(job), named('updated')],
    ],
    named('duplicates'),
  );
  const count = unionAll([
    countBy(fate, NO_DETAIL, `FROM ${old} AS built`),
    `SELECT ${named('built')}, NULL, NULL, count(*) FROM ${result}`,
  ]);
  return [
    { purpose: 'build the rows from the query', sql: build },
    { purpose: 'count every row', sql: count },
  ];
}
