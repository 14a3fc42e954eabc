import type { CheckPlan } from '../model/plan.js';
import { bracketed } from './layout.js';
import { queryText } from './quote.js';
import type { Statement } from './statement.js';

/** Gives nothing if the check holds. Else one of its rows, after their number. */
export const checkStatement = ({ name, sql }: CheckPlan, now: string): Statement => ({
  purpose: `run the check "${name}"`,
  sql: `SELECT count(*) OVER () AS _rows, * FROM ${bracketed(queryText(sql, now))} AS found LIMIT 1`,
});
