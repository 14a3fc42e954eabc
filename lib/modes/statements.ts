import type { TablePlan } from '../model/plan.js';
import { followStatement } from '../sql/follow.js';
import { hasRows, type Job } from '../sql/job.js';
import { select } from '../sql/layout.js';
import { partsStatement } from '../sql/parts.js';
import { quarantineStatement, type QuarantineRules } from '../sql/quarantine.js';
import { cast, identifier } from '../sql/quote.js';
import { refreshStatement } from '../sql/refresh.js';
import { targetOf } from '../sql/schema.js';
import type { Statement } from '../sql/statement.js';
import { tallyStatement, type Fates } from '../sql/tally.js';
import type { Versions } from './mode.js';

/** A write mode's part in a load. */
export interface Writing {
  quarantine?: QuarantineRules;
  /** For partial rows: what ranks those of a key before their places do, over their values as read. */
  order?: string[];
  /** Only asked for if there are rows. */
  writes(): Statement[];
  /** They also bring the columns that depend on the date up to it. */
  refreshes?: boolean;
  fates: Fates[];
  figures?: string[];
}

/** What every mode that takes files runs: the quarantine first, then its own statements, then the count. */
export const fileStatements = (table: TablePlan, job: Job, writing: Writing): Statement[] => [
  ...(hasRows(job) && table.partial ? [partsStatement(table, job, writing.order ?? [])] : []),
  ...(hasRows(job) || job.follow?.evicts ? [quarantineStatement(table, job, writing.quarantine)] : []),
  ...(job.follow ? [followStatement(table, job.now, job.follow)] : []),
  ...(hasRows(job) ? writing.writes() : []),
  ...(job.refresh && !(hasRows(job) && writing.refreshes) ? [refreshStatement(table, job.now)] : []),
  tallyStatement(table, job, writing.fates, writing.figures),
];

/** Measures what a table's state does not know. Its one row has a column for each figure, by name. */
export function measureStatement(table: TablePlan, versions: Versions | undefined): Statement {
  const measures = { size: `(SELECT count(*) FROM ${targetOf(table)})`, ...versions?.measures };
  return {
    purpose: 'measure the table',
    sql: select(
      Object.entries(measures).map(
        ([name, sql]) => `${cast(sql, { kind: 'text' })} AS ${identifier(name.toLowerCase())}`,
      ),
    ),
  };
}
