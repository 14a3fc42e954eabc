import { Duration } from 'aws-cdk-lib';
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { stateMachineDefinition, STEP_FUNCTIONS, type StepFunction } from '../workflow/definition.js';
import { DAILY_UPKEEP } from '../workflow/steps/sweep.js';
import type { Functions } from './functions.js';

export interface WorkflowProps {
  stateMachineName: string;
  functions: Functions['byName'];
  uploadEvents: IQueue;
}

/** The state machine, and all that sets it going. */
export class Workflow extends Construct {
  readonly stateMachine: StateMachine;

  constructor(scope: Construct, id: string, { stateMachineName, functions, uploadEvents }: WorkflowProps) {
    super(scope, id);
    const arns = Object.fromEntries(STEP_FUNCTIONS.map((name) => [name, functions[name].functionArn])) as Record<
      StepFunction,
      string
    >;
    this.stateMachine = new StateMachine(this, 'StateMachine', {
      stateMachineName,
      definitionBody: DefinitionBody.fromString(JSON.stringify(stateMachineDefinition(arns))),
    });
    this.stateMachine.addToRolePolicy(
      new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: Object.values(arns) }),
    );

    // The window gathers a burst of uploads into a few runs.
    functions.receive.addEventSource(
      new SqsEventSource(uploadEvents, {
        batchSize: 200,
        maxBatchingWindow: Duration.seconds(5),
        maxConcurrency: 2,
        reportBatchItemFailures: true,
      }),
    );

    const sweep = [new LambdaFunction(functions.sweep)];
    new Rule(this, 'ExecutionEndedBadly', {
      eventPattern: {
        source: ['aws.states'],
        detailType: ['Step Functions Execution Status Change'],
        detail: { stateMachineArn: [this.stateMachine.stateMachineArn], status: ['FAILED', 'TIMED_OUT', 'ABORTED'] },
      },
      targets: sweep,
    });
    new Rule(this, 'Sweep', { schedule: Schedule.rate(Duration.minutes(15)), targets: sweep });
    new Rule(this, 'Upkeep', {
      schedule: Schedule.cron({ hour: '0', minute: '10' }),
      targets: [new LambdaFunction(functions.sweep, { event: RuleTargetInput.fromObject(DAILY_UPKEEP) })],
    });
    // Ahead of upkeep, which resets the count of writes that tells which tables to prune.
    new Rule(this, 'Prune', {
      schedule: Schedule.cron({ hour: '23', minute: '50' }),
      targets: [new LambdaFunction(functions.prune)],
    });
  }
}
