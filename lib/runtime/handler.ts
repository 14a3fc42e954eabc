import middy from '@middy/core';
import type { Context } from 'aws-lambda';
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan } from '../model/plan.js';
import { PLAN_KEY } from './object-keys.js';
import { awsClients, createServices, type Services } from './services.js';
import { fromEnvironment, POSTGRES_SECRET } from './settings.js';

/** Local mode brings its own services. On AWS they are made from the function's environment. */
export type HandlerContext = Partial<Context> & { services?: Services };

export type Handler<Event, Result> = (event: Event, context: HandlerContext) => Promise<Result>;

type FullContext = Context & { services: Services };

let deployed: Services | undefined;

function deployedServices(): Services {
  const secretId = process.env[POSTGRES_SECRET];
  return (deployed ??= createServices({
    // The plan sits beside the code, as it would not fit in the environment's 4 KB.
    plan: JSON.parse(readFileSync(join(process.env.LAMBDA_TASK_ROOT ?? '.', PLAN_KEY), 'utf8')) as Plan,
    settings: fromEnvironment(process.env),
    clients: awsClients(),
    scratch: join(tmpdir(), 'sluice'),
    postgres: secretId === undefined ? undefined : async () => (await import('./secrets.js')).readSecret(secretId),
    log: (entry) => process.stdout.write(`${JSON.stringify({ timestamp: new Date().toISOString(), ...entry })}\n`),
    sleep,
  }));
}

/** Wraps a step as a Lambda handler. */
export function handlerFor<Event, Result>(
  step: (event: Event, services: Services) => Promise<Result>,
): Handler<Event, Result> {
  // Lambda's own time-out ends the process. middy's would leave the work running into the retry.
  return middy<Event, Result, Error, FullContext>({ timeoutEarlyInMillis: 0 })
    .before(({ context }) => {
      (context as HandlerContext).services ??= deployedServices();
    })
    .onError(({ context, error }) => {
      const entry = {
        message: error?.message ?? '',
        error: error?.name,
        stack: error?.stack,
        requestId: context.awsRequestId,
      };
      (context as HandlerContext).services?.log({ level: 'ERROR', ...entry });
    })
    .handler((event, context) => step(event, context.services)) as Handler<Event, Result>;
}
