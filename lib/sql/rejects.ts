import type { TablePlan } from '../model/plan.js';
import { bracketed, lines, select } from './layout.js';
import { OLD_LABEL } from './migration/upgrade.js';
import { quarantineOf, quotedNames } from './schema.js';

/** The rejected and held rows that are still open, oldest first. It reads a quarantine that is not upgraded yet, too. */
export function openRows(table: TablePlan): string {
  return lines(
    select([
      '_label',
      'row_status',
      'array_join(row_reasons, chr(10)) AS row_reasons',
      'row_unreadable',
      ...quotedNames(table.input),
    ]),
    `FROM ${bracketed(lines(select(['*', `${OLD_LABEL} AS _label`]), `FROM ${quarantineOf(table)}`))} AS labelled`,
    'WHERE row_resolution IS NULL',
    'ORDER BY file_id, source_line',
  );
}
