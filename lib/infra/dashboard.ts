import { Duration } from 'aws-cdk-lib';
import { AlarmStatusWidget, Dashboard, GraphWidget, Metric, type IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { DIMENSION, NAMESPACE, type MetricName } from '../runtime/metrics.js';

/** One of the metrics that the functions embed in their logs. */
export const sluiceMetric = (deployment: string, metricName: MetricName, statistic = 'Sum'): Metric =>
  new Metric({
    namespace: NAMESPACE,
    metricName,
    dimensionsMap: { [DIMENSION]: deployment },
    statistic,
    period: Duration.minutes(5),
  });

export function addDashboard(scope: Construct, deployment: string, alarms: IAlarm[]): Dashboard {
  const graph = (title: string, names: MetricName[], statistic?: string): GraphWidget =>
    new GraphWidget({
      title,
      width: 12,
      left: names.map((name) => sluiceMetric(deployment, name, statistic)),
      leftYAxis: { min: 0 },
    });
  return new Dashboard(scope, 'Dashboard', {
    defaultInterval: Duration.days(1),
    widgets: [
      [new AlarmStatusWidget({ title: 'Alarms', alarms, width: 24, height: 2 })],
      [graph('Rows', ['RowsRead', 'RowsLoaded']), graph('Rows that did not load', ['RowsRejected', 'RowsHeld'])],
      [graph('Failures', ['FilesFailed', 'CopiesFailed']), graph('Longest run', ['RunSeconds'], 'Maximum')],
      [
        graph('Stored rows that went or were revised', ['RowsRemoved', 'RowsRevised']),
        graph('Bytes scanned by Athena', ['BytesScanned']),
      ],
    ],
  });
}
