import { columnsIn } from '../model/expression.js';
import type { TablePlan } from '../model/plan.js';
import { leniently } from './evaluate.js';
import { bracketed, lines, select, unionAll, where } from './layout.js';
import { literal } from './quote.js';
import { lookupJoins } from './rules.js';
import { quarantineOf, quotedNames } from './schema.js';

const SAMPLES_PER_REASON = 3;
const VALUES_PER_LOOKUP = 5;

const openByReason = (table: TablePlan, status: string, joins?: string): string =>
  lines(
    `FROM ${quarantineOf(table)}`,
    joins,
    'CROSS JOIN UNNEST(row_reasons) AS reasons (_reason)',
    where('row_resolution IS NULL', `row_status = ${literal(status)}`),
  );

/** For each reason: how many open rows have it, and the latest few. */
export function rejectionSamples(table: TablePlan): string {
  const shown = ['source_file', 'source_line', 'row_unreadable', ...quotedNames(table.input)];
  const ranked = lines(
    select([
      '_reason',
      'count(*) OVER (PARTITION BY _reason) AS _rows',
      'row_number() OVER (PARTITION BY _reason ORDER BY file_id DESC, source_line) AS _place',
      ...shown,
    ]),
    openByReason(table, 'rejected'),
  );
  return lines(
    select(['_reason', '_rows', ...shown]),
    `FROM ${bracketed(ranked)} AS ranked`,
    `WHERE _place <= ${SAMPLES_PER_REASON}`,
    'ORDER BY _place',
  );
}

/** For each lookup: the keys that most held rows wait for. */
export function awaitedKeys(table: TablePlan, now: string): string {
  const isInput = (name: string): boolean => table.input.some((column) => column.name === name);
  const isChained = table.lookups.some(({ on }) => !on.every(({ sql }) => columnsIn(sql).every(isInput)));
  const joins = isChained ? lookupJoins(table, leniently(now)) : undefined;
  const perLookup = table.lookups.map(({ reason, on, asOf }) => {
    const key = [...on.map(({ sql }) => sql), ...(asOf ? [asOf] : [])]
      .map((sql) => `coalesce(${leniently(now)(sql, { kind: 'text' })}, 'null')`)
      .join(" || ', ' || ");
    return lines(
      `SELECT _reason, ${key} AS _key`,
      openByReason(table, 'held', joins),
      `  AND _reason = ${literal(reason)}`,
    );
  });
  const ranked = lines(
    select([
      '_reason',
      '_key',
      'count(*) AS _rows',
      'sum(count(*)) OVER (PARTITION BY _reason) AS _total',
      'count(*) OVER (PARTITION BY _reason) AS _keys',
      'row_number() OVER (PARTITION BY _reason ORDER BY count(*) DESC, _key) AS _place',
    ]),
    `FROM ${bracketed(unionAll(perLookup))} AS held`,
    'GROUP BY _reason, _key',
  );
  return lines(
    'SELECT _reason, _key, _rows, _total, _keys',
    `FROM ${bracketed(ranked)} AS ranked`,
    `WHERE _place <= ${VALUES_PER_LOOKUP}`,
    'ORDER BY _place',
  );
}
