import type { TablePlan } from '../model/plan.js';
import { bracketed, lines, select } from './layout.js';
import { OLD_LABEL } from './migration/upgrade.js';
import { quarantineOf, quotedNames } from './schema.js';

/** The rejected and held rows that are still open, oldest first. Under format 1 they had no label of their own. */
export function openRows(table: TablePlan, isOfFormat1: boolean): string {
  return lines(
    select([
      '_label',
      'row_status',
      'array_join(row_reasons, chr(10)) AS row_reasons',
      'row_unreadable',
      ...quotedNames(table.input),
    ]),
    `FROM ${bracketed(lines(select(['*', `${isOfFormat1 ? OLD_LABEL : 'row_origin'} AS _label`]), `FROM ${quarantineOf(table)}`))} AS labelled`,
    'WHERE row_resolution IS NULL',
    'ORDER BY file_id, source_line',
  );
}
