import pLimit from 'p-limit';
import { handler as claim } from '../../functions/claim.js';
import { handler as load } from '../../functions/load.js';
import { handler as migrate } from '../../functions/migrate.js';
import { handler as publish } from '../../functions/publish.js';
import { handler as receive } from '../../functions/receive.js';
import { handler as record } from '../../functions/record.js';
import { handler as release } from '../../functions/release.js';
import { handler as stage } from '../../functions/stage.js';
import { handler as sweep } from '../../functions/sweep.js';
import type { Handler } from '../runtime/handler.js';
import type { Services } from '../runtime/services.js';
import type { Invoke } from './step-functions.js';

const HANDLERS: Record<string, Handler<never, unknown>> = {
  claim,
  load,
  migrate,
  publish,
  receive,
  record,
  release,
  stage,
  sweep,
};

/** On AWS each call has a function's memory to itself; here they share one process. */
const CONCURRENT_CALLS = 2;

const overTheWire = (value: unknown): unknown => JSON.parse(JSON.stringify(value ?? null));

/** Calls the real handlers by name. Events and results pass through JSON, as they do on Lambda. */
export function localLambda(services: () => Services): Invoke {
  const limit = pLimit(CONCURRENT_CALLS);
  return (name, event) =>
    limit(async () => {
      const handler = HANDLERS[name];
      if (!handler) throw new Error(`There is no function ${name}.`);
      return overTheWire(await handler(overTheWire(event) as never, { functionName: name, services: services() }));
    });
}
