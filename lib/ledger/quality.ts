import type { QualityRecord, RuleRecord } from './records.js';
import type { Store } from './store.js';

/** What the records of a feed's rejected rows are filed under. */
export const fedFileId = ({ runId, table }: Pick<QualityRecord, 'runId' | 'table'>): string => `${runId}-${table}`;

/** Data-quality records: a count per rule, and the first rejected rows of each file. */
export class Quality {
  constructor(private readonly store: Store) {}

  saveRules(rules: RuleRecord[]): Promise<void> {
    return this.store.putAll(
      rules.map((rule) => [{ pk: `RUN#${rule.runId}`, sk: `RULE#${rule.table}#${rule.effect}#${rule.rule}` }, rule]),
    );
  }

  rules(runId: string): Promise<RuleRecord[]> {
    return this.store.list(`RUN#${runId}`, { prefix: 'RULE#' });
  }

  /** A partition per file spreads a burst's writes. A feed's rows are of many files, and may share lines. */
  saveRows(rows: QualityRecord[]): Promise<void> {
    return this.store.putAll(
      rows.map((row, index) => [
        { pk: `QUALITY#${row.fileId}`, sk: String(row.fileId === fedFileId(row) ? index : row.line).padStart(12, '0') },
        row,
      ]),
    );
  }

  rows(fileId: string): Promise<QualityRecord[]> {
    return this.store.list(`QUALITY#${fileId}`);
  }
}
