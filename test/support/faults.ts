import { mockClient } from 'aws-sdk-client-mock';

export const awsError = (name, message = name) => Object.assign(new Error(message), { name });

/** Puts `fault(input, real, count)` in front of one command of a client. All else reaches the stand-in. */
export function inject(client, Command, fault) {
  const send = Object.getPrototypeOf(client).send.bind(client);
  const mock = mockClient(client);
  let count = 0;
  mock.send.callsFake((command) => {
    const real = (input = command.input) => send(new command.constructor(input));
    return command instanceof Command ? Promise.resolve(fault(command.input, real, ++count)) : real();
  });
  return mock;
}

const failedQuery = (message, { State = 'FAILED', ...AthenaError } = { ErrorCategory: 2 }) => ({
  QueryExecution: { Status: { State, StateChangeReason: message, AthenaError } },
});

/** Has each statement that `matches` end as failed, without running it. */
export function failStatements({ services: { clients } }, matches, message, athenaError = undefined) {
  const send = Object.getPrototypeOf(clients.athena).send.bind(clients.athena);
  const mock = mockClient(clients.athena);
  mock.send.callsFake(async (command) => {
    const { QueryString, QueryExecutionId } = command.input;
    if (QueryString && matches(QueryString)) return { QueryExecutionId: 'doomed' };
    return QueryExecutionId === 'doomed' ? failedQuery(message, athenaError) : send(command);
  });
  return mock;
}

/** Runs `interruption` once, just before the first call of a function. */
export function beforeCall(home, step, interruption) {
  const { invoke } = home;
  home.invoke = async (name, event) => {
    if (name === step) {
      home.invoke = invoke;
      await interruption(event);
    }
    return invoke(name, event);
  };
}
