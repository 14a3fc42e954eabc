import type { DescribeExecutionInput, ExecutionStatus, StartExecutionInput } from '@aws-sdk/client-sfn';
import { StateMachine, type StateMachineDefinition } from 'aws-local-stepfunctions';
import { serviceError, type Operations } from './answer.js';

// The interpreter needs this, and Node has it only from version 22.
const promises = Promise as { withResolvers?: () => object };
promises.withResolvers ??= () => {
  const resolvers = {};
  return Object.assign(resolvers, {
    promise: new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject })),
  });
};

/** Calls the function that a Task state names as its resource. */
export type Invoke = (resource: string, event: unknown) => Promise<unknown>;

export interface Execution {
  executionArn: string;
  status: ExecutionStatus;
  input: string;
  output?: string;
  error?: string;
  cause?: string;
}

interface States {
  States: Record<string, { Type: string; Resource?: string; ItemProcessor?: States }>;
}

type Json = Parameters<StateMachine['run']>[0];

/** No service here needs minutes to recover, so every wait and back-off is this short. */
const PAUSE_MILLISECONDS = 10;

const MAX_STATE_BYTES = 256 * 1024;
const MAX_HISTORY_EVENTS = 25_000;
/** A task's five, and at most a Choice and a Wait before the next. */
const EVENTS_PER_CALL = 9;

function allStates({ States }: States): [string, States['States'][string]][] {
  return Object.entries(States).flatMap((entry) => [
    entry,
    ...(entry[1].ItemProcessor ? allStates(entry[1].ItemProcessor) : []),
  ]);
}

/** Runs a state machine definition in process. Executions wait in line until `runNext` is called. */
export class LocalStepFunctions {
  private readonly executions = new Map<string, Execution>();
  private readonly waiting: Execution[] = [];

  constructor(
    private readonly definition: States,
    private readonly invoke: Invoke,
  ) {}

  readonly operations: Operations = {
    StartExecution: async ({ stateMachineArn = '', name = '', input = '{}' }: StartExecutionInput) => {
      if (!/^[\w-]{1,80}$/.test(name)) throw serviceError('InvalidName', `Invalid Name: '${name}'`);
      const executionArn = `${stateMachineArn.replace(':stateMachine:', ':execution:')}:${name}`;
      const execution: Execution = { executionArn, status: 'RUNNING', input };
      this.executions.set(executionArn, execution);
      this.waiting.push(execution);
      return { executionArn, startDate: new Date() };
    },
    DescribeExecution: async ({ executionArn = '' }: DescribeExecutionInput) => {
      const execution = this.executions.get(executionArn);
      if (!execution) throw serviceError('ExecutionDoesNotExist', `Execution Does Not Exist: '${executionArn}'`);
      return execution;
    },
  };

  /** Runs the oldest waiting execution to its end, if there is one. */
  async runNext(): Promise<Execution | undefined> {
    const execution = this.waiting.shift();
    if (!execution) return undefined;
    const states = allStates(this.definition);
    const pauses = Object.fromEntries(states.map(([name]) => [name, PAUSE_MILLISECONDS]));
    let events = 0;
    let broken: Pick<Execution, 'error' | 'cause'> | undefined;
    // No Retry or Catch can get around these limits.
    const enforce = (holds: boolean, error: string, cause: string): void => {
      if (holds) return;
      broken ??= { error, cause };
      abort();
      throw serviceError(error, cause);
    };
    const withinSize = (state: unknown): Json => {
      const fits = Buffer.byteLength(JSON.stringify(state)) <= MAX_STATE_BYTES;
      enforce(fits, 'States.DataLimitExceeded', `A state is larger than ${MAX_STATE_BYTES} bytes.`);
      return state as Json;
    };
    const call = (resource: string) => async (event: unknown) => {
      events += EVENTS_PER_CALL;
      enforce(events <= MAX_HISTORY_EVENTS, 'States.Runtime', `The history has reached ${MAX_HISTORY_EVENTS} events.`);
      return withinSize(await this.invoke(resource, withinSize(event)));
    };
    const handlers = states.flatMap(([name, { Resource }]) => (Resource ? [[name, call(Resource)] as const] : []));
    const machine = new StateMachine(this.definition as StateMachineDefinition, {
      validationOptions: { noValidate: true },
    });
    const { result, abort } = machine.run(JSON.parse(execution.input) as Json, {
      context: { Execution: { Id: execution.executionArn } },
      overrides: {
        taskResourceLocalHandlers: Object.fromEntries(handlers),
        waitTimeOverrides: pauses,
        retryIntervalOverrides: pauses,
      },
    });
    try {
      return Object.assign(execution, { output: JSON.stringify(await result), status: 'SUCCEEDED' });
    } catch (thrown) {
      const error = ((thrown as Error).cause ?? thrown) as Error;
      const cause = typeof error.cause === 'string' ? error.cause : error.message;
      return Object.assign(execution, { status: 'FAILED', error: error.name, cause }, broken);
    }
  }
}
