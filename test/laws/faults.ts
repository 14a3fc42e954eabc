import { slowStatements } from '../support/faults.js';

/** Puts a switch in front of a home's calls and statements. Gives a function that sets a fault, or with none clears it. */
export function faultSwitch({ services, engine }) {
  let [fault, calls, writes] = [undefined, 0, 0];
  const failure = () => Object.assign(new Error(`Planted: ${fault.kind}`), { name: 'TimeoutError' });
  // Tables then load side by side.
  slowStatements(services);
  for (const client of Object.values(services.clients)) {
    const middleware =
      (next, { commandName }) =>
      async (args) => {
        // The function ends here, and its retry finds itself to be other code.
        if (fault?.kind === 'deploy' && commandName === 'GetQueryExecutionCommand' && writes++ === fault.at) {
          const { owner, run } = await services.ledger.locks.read('laws');
          await services.ledger.locks.save('laws', owner, { ...run, loadedBy: 'an earlier Sluice' });
          throw failure();
        }
        const isDue = fault && ++calls === fault.at + 1;
        if (fault?.kind === 'process dies' ? calls > fault.at : isDue && fault.kind === 'call fails') throw failure();
        if (!(isDue && fault.kind === 'reply is lost')) return next(args);
        await next(args).then(
          ({ output }) => output.Body?.destroy(),
          () => {},
        );
        throw failure();
      };
    client.middlewareStack.add(middleware, { step: 'initialize', priority: 'high' });
  }

  const execute = engine.execute.bind(engine);
  engine.execute = async (sql, database) => {
    if (fault?.kind === 'writes are denied' && ++writes > fault.at && writes <= fault.at + fault.count && database)
      throw new Error('PERMISSION_DENIED: planted');
    if (fault?.kind === 'scan limit' && ++writes > fault.at) throw new Error('Bytes scanned limit was exceeded');
    if (fault?.kind === 'statements run twice') await execute(sql, database);
    return execute(sql, database);
  };
  return (next = undefined) => void ([fault, calls, writes] = [next, 0, 0]);
}
