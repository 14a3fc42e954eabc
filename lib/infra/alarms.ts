import { Duration, Stack } from 'aws-cdk-lib';
import { Alarm, MathExpression, TreatMissingData, type IMetric, type Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';

export interface AlarmsProps {
  stateMachine: IStateMachine;
  deadLetters: IQueue;
  sweep: IFunction;
  /** Present if tables are copied to PostgreSQL. */
  copiesFailed?: IMetric;
  /** Present if a table declares how often it expects a file. */
  staleTables?: Metric;
  stuckQueues: Metric;
  email?: string;
}

export class Alarms extends Construct {
  readonly topic: Topic;
  readonly all: Alarm[] = [];

  constructor(
    scope: Construct,
    id: string,
    { stateMachine, deadLetters, sweep, copiesFailed, staleTables, stuckQueues, email }: AlarmsProps,
  ) {
    super(scope, id);
    this.topic = new Topic(this, 'Topic', { enforceSSL: true });
    // The TLS policy replaces the topic's default one, which is what let CloudWatch publish.
    this.topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
        actions: ['sns:Publish'],
        resources: [this.topic.topicArn],
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } },
      }),
    );

    if (email) this.topic.addSubscription(new EmailSubscription(email));

    const period = Duration.minutes(5);
    const endedBadly = new MathExpression({
      expression: 'FILL(failed, 0) + FILL(timedOut, 0) + FILL(aborted, 0)',
      usingMetrics: {
        failed: stateMachine.metricFailed(),
        timedOut: stateMachine.metricTimedOut(),
        aborted: stateMachine.metricAborted(),
      },
      period,
    });
    this.alarm(
      'FailedRun',
      endedBadly,
      'A file or table failed to load, a check or a rebuild failed, or an execution was cut short. See "sluice runs".',
    );
    this.alarm(
      'DeadLetters',
      deadLetters.metricApproximateNumberOfMessagesVisible({ period }),
      'An upload could not be queued, most often because its folder names no table. The log has the cause.',
    );
    this.alarm(
      'SweepFailed',
      sweep.metricErrors({ period }),
      'The function that restarts stranded work and queues upkeep has failed. The log has the cause.',
    );
    if (copiesFailed)
      this.alarm(
        'CopyBehind',
        copiesFailed,
        'The PostgreSQL copy could not be brought up to date. Loading goes on. The log has the cause.',
      );
    // Every period of this length has a sweep in it, so an alarm stays on for as long as its cause does.
    const twoSweeps = { period: Duration.minutes(30) };
    this.alarm(
      'QueueStuck',
      stuckQueues.with(twoSweeps),
      'Files have waited for an hour in which no run has begun. None is lost. See "sluice report".',
    );
    if (staleTables)
      this.alarm(
        'StaleTable',
        staleTables.with(twoSweeps),
        'A table has had no file for longer than it expects. See "sluice tables".',
      );
  }

  private alarm(id: string, metric: IMetric, alarmDescription: string): void {
    const alarm = new Alarm(this, id, {
      metric,
      alarmDescription,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    alarm.addAlarmAction(new SnsAction(this.topic));
    this.all.push(alarm);
  }
}
