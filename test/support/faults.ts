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

/**
 * Has each statement on rows stay running for some ticks. The clock ticks whenever the loader pauses between polls, or
 * keeps asking, as after Wait states. `chain` is then the number of statements in a row.
 */
export function slowStatements({ athena, clients }, ticks = 1) {
  const endsAt = new Map();
  const seen = {
    ...{ statements: 0, chain: 0, mostAtOnce: 0 },
    running: () => [...endsAt.values()].filter((end) => end > now).length,
  };
  let [now, polls] = [0, 0];
  const tick = () => {
    [now, polls] = [now + 1, 0];
    seen.chain = now / ticks;
  };
  athena.sleep = async () => tick();
  const middleware =
    (next, { commandName }) =>
    async (args) => {
      const result = await next(args);
      const { QueryExecutionId, QueryString } = { ...args.input, ...result.output };
      if (
        QueryString &&
        !/^(CREATE|ALTER|DROP)|information_schema/.test(QueryString) &&
        !endsAt.has(QueryExecutionId)
      ) {
        endsAt.set(QueryExecutionId, now + ticks);
        seen.statements++;
        seen.mostAtOnce = Math.max(seen.mostAtOnce, seen.running());
      }
      if (commandName !== 'GetQueryExecutionCommand' || !(endsAt.get(QueryExecutionId) > now)) return result;
      if (++polls > 3 * seen.running()) tick();
      return { ...result, output: { QueryExecution: { Status: { State: 'RUNNING' } } } };
    };
  clients.athena.middlewareStack.add(middleware, { step: 'initialize', priority: 'normal' });
  return seen;
}
