import type { RunRecord, TableRecord } from '../ledger/records.js';
import type { Settings } from './settings.js';

export const NAMESPACE = 'Sluice';
export const DIMENSION = 'Deployment';

/** With one dimension per deployment, the first ten are CloudWatch's free metrics. The others are sent only while something is amiss. */
const UNITS = {
  RowsRead: 'Count',
  RowsLoaded: 'Count',
  RowsRejected: 'Count',
  RowsHeld: 'Count',
  RowsRemoved: 'Count',
  RowsRevised: 'Count',
  FilesFailed: 'Count',
  BytesScanned: 'Bytes',
  RunSeconds: 'Seconds',
  CopiesFailed: 'Count',
  StaleTables: 'Count',
  StuckQueues: 'Count',
};

export type MetricName = keyof typeof UNITS;

/** Fields that make CloudWatch read metrics out of a log entry. */
export function embedded({ workGroup }: Settings, values: Partial<Record<MetricName, number>>): object {
  const Metrics = (Object.keys(values) as MetricName[]).map((Name) => ({ Name, Unit: UNITS[Name] }));
  return {
    _aws: { Timestamp: Date.now(), CloudWatchMetrics: [{ Namespace: NAMESPACE, Dimensions: [[DIMENSION]], Metrics }] },
    [DIMENSION]: workGroup,
    ...values,
  };
}

const sumOf = (tables: TableRecord[], amountOf: (table: TableRecord) => number): number =>
  tables.reduce((sum, table) => sum + amountOf(table), 0);

export const runMetrics = (settings: Settings, { counts, ...run }: RunRecord, tables: TableRecord[]): object =>
  embedded(settings, {
    RowsRead: counts.read,
    RowsLoaded:
      counts.inserted + counts.updated + sumOf(tables, ({ released }) => released.inserted + released.updated),
    RowsRejected: counts.rejected,
    RowsHeld: counts.held + sumOf(tables, ({ evicted = 0 }) => evicted),
    RowsRemoved: counts.deleted + counts.removed + sumOf(tables, ({ released }) => released.deleted + released.removed),
    RowsRevised: sumOf(tables, ({ revised = 0 }) => revised),
    FilesFailed: run.failedFiles,
    BytesScanned: sumOf(tables, ({ bytesScanned }) => bytesScanned),
    RunSeconds: (Date.parse(run.endedAt ?? run.startedAt) - Date.parse(run.startedAt)) / 1000,
  });
