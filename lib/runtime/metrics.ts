import type { RunRecord, TableRecord } from '../ledger/records.js';
import type { Settings } from './settings.js';

export const NAMESPACE = 'Sluice';
export const DIMENSION = 'Deployment';

/** With one dimension per deployment, these stay inside CloudWatch's ten free metrics. */
const UNITS = {
  RowsRead: 'Count',
  RowsLoaded: 'Count',
  RowsRejected: 'Count',
  RowsHeld: 'Count',
  FilesFailed: 'Count',
  BytesScanned: 'Bytes',
  RunSeconds: 'Seconds',
  CopiesFailed: 'Count',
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

export const runMetrics = (settings: Settings, { counts, ...run }: RunRecord, tables: TableRecord[]): object =>
  embedded(settings, {
    RowsRead: counts.read,
    RowsLoaded: tables.reduce(
      (sum, { released }) => sum + released.inserted + released.updated,
      counts.inserted + counts.updated,
    ),
    RowsRejected: counts.rejected,
    RowsHeld: counts.held,
    FilesFailed: run.failedFiles,
    BytesScanned: tables.reduce((sum, { bytesScanned }) => sum + bytesScanned, 0),
    RunSeconds: (Date.parse(run.endedAt ?? run.startedAt) - Date.parse(run.startedAt)) / 1000,
  });
