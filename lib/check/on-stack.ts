import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { DescribeExecutionCommand, ListExecutionsCommand } from '@aws-sdk/client-sfn';
import type { Warehouse } from '../client/warehouse.js';
import { CHECK_PIPELINE } from '../model/names.js';
import { STACK_IS_OLDER } from '../runtime/messages.js';
import { deleteVersions } from '../runtime/delete-versions.js';
import { INCOMING, keptKey, STAGE, TABLES } from '../runtime/object-keys.js';
import { createServices, type Services } from '../runtime/services.js';
import { LOAD_FAILED } from '../workflow/definition.js';
import { isRunning } from '../workflow/executions.js';
import { checkPlan } from './pipeline.js';
import { scratchEvent, TABLES_ARE_MADE, type Checking } from './checking.js';
import { story } from './story.js';
import { traps } from './traps.js';

/** Of about two seconds each. S3 sometimes takes a minute over a notification. */
const ROUNDS_UNTIL_QUEUED = 90;

async function failedExecutions({ clients, settings }: Services): Promise<string[]> {
  const { stateMachineArn } = settings;
  const { executions = [] } = await clients.stepFunctions.send(
    new ListExecutionsCommand({ stateMachineArn, statusFilter: 'FAILED' }),
  );
  return executions.flatMap(({ name, executionArn = '' }) =>
    name?.startsWith(`${CHECK_PIPELINE}-`) ? executionArn : [],
  );
}

/** A function that lacks a right leaves no result to wait for, so its signs are looked for meanwhile. */
function watched(stack: Warehouse, services: Services, failedBefore: string[]): Warehouse {
  const { ledger, clients } = services;
  return {
    services,
    async work(round = 0) {
      await stack.work(round);
      for (const executionArn of round % 5 === 4 ? await failedExecutions(services) : []) {
        if (failedBefore.includes(executionArn)) continue;
        const { error, cause } = await clients.stepFunctions.send(new DescribeExecutionCommand({ executionArn }));
        if (error !== LOAD_FAILED) throw new Error(`The state machine failed with ${error}: ${cause?.slice(0, 1500)}`);
      }
      if (round === ROUNDS_UNTIL_QUEUED && !(await ledger.locks.read(CHECK_PIPELINE)).owner)
        throw new Error(
          'No run has begun for three minutes. The log of the function "Sluice: receive" should say why.',
        );
    },
  };
}

/** Checks a stack through its own bucket, queue, functions and roles. Only results are read with the caller's rights. */
export async function onStack(stack: Warehouse, folder: string): Promise<Checking> {
  const { plan, settings, clients, ledger } = stack.services;
  const { functions } = settings;
  if (!functions) throw new Error(STACK_IS_OLDER);
  const { name = '', database = '' } = plan.pipelines[0] ?? {};
  const services = createServices({ ...stack.services, plan: checkPlan(database.slice(0, -name.length)) });
  const lambda = new LambdaClient();
  const isBusy = async (): Promise<boolean> => {
    const { owner } = await ledger.locks.read(CHECK_PIPELINE);
    return owner !== undefined && isRunning(services, owner);
  };
  if (await isBusy()) throw new Error('Another check of this stack is under way. Try again when it has ended.');

  async function invoke(handler: keyof NonNullable<typeof functions>, event: object): Promise<void> {
    const { FunctionError, Payload } = await lambda.send(
      new InvokeCommand({ FunctionName: functions?.[handler], Payload: JSON.stringify(event) }),
    );
    if (!FunctionError) return;
    const { errorMessage } = JSON.parse(Payload?.transformToString() ?? '{}') as { errorMessage?: string };
    throw new Error(`The function "Sluice: ${handler}" failed: ${errorMessage ?? FunctionError}`);
  }

  async function clear(): Promise<void> {
    for (let round = 0; await isBusy(); round++) await stack.work(round);
    await ledger.scratch.erase(CHECK_PIPELINE, async ({ staged }) => {
      if (staged?.kept) await deleteVersions(clients.s3, settings.warehouseBucket, keptKey(staged.kept.hash));
    });
    await invoke('migrate', scratchEvent('drop', services.plan));
    await deleteVersions(clients.s3, settings.uploadBucket, `${INCOMING}${CHECK_PIPELINE}/`);
    for (const prefix of [TABLES, STAGE])
      await deleteVersions(clients.s3, settings.warehouseBucket, `${prefix}${CHECK_PIPELINE}/`);
  }

  return {
    traps: traps(stack.services, lambda),
    story: [
      {
        name: TABLES_ARE_MADE,
        async run() {
          // An earlier check may have been cut short.
          await clear();
          await ledger.scratch.begin(CHECK_PIPELINE);
          await invoke('migrate', scratchEvent('create', services.plan));
        },
      },
      ...story(watched(stack, services, await failedExecutions(services)), folder),
      { name: 'The scheduled functions run', run: () => invoke('sweep', {}).then(() => invoke('prune', {})) },
    ],
    clear,
  };
}
