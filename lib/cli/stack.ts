import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { runProgress } from '../client/run-progress.js';
import type { Warehouse } from '../client/warehouse.js';
import { FORMAT_VERSION } from '../model/plan.js';
import { awsClients, createServices } from '../runtime/services.js';
import { SETTINGS_OUTPUT, type Settings } from '../runtime/settings.js';
import { readStoredPlan } from '../runtime/stored-plan.js';
import { UsageError, type Terminal } from './terminal.js';

const POLL_MILLISECONDS = 2000;
const GIVE_UP_MINUTES = 120;

/** A deployed stack, reached with the caller's own AWS credentials and region. */
export async function openStack(name: string, terminal: Terminal): Promise<Warehouse> {
  const { Stacks } = await new CloudFormationClient().send(new DescribeStacksCommand({ StackName: name }));
  const outputs = (Stacks?.[0]?.Outputs ?? []).filter(({ Description }) => Description === SETTINGS_OUTPUT);
  if (outputs.length !== 1)
    throw new UsageError(`The stack ${name} has ${outputs.length} Sluice deployments, and --stack needs exactly one.`);
  const settings = JSON.parse(outputs[0]?.OutputValue ?? '') as Settings;

  const clients = awsClients();
  const plan = await readStoredPlan({ clients, settings });
  if (!plan) throw new Error(`The stack ${name} has not created its tables yet.`);
  if (plan.formatVersion > FORMAT_VERSION)
    throw new Error(`The stack ${name} was deployed by a newer Sluice. Upgrade to use it.`);
  for (const id of Object.keys(plan.unfit ?? {}))
    terminal.warn(`warning: nothing loads into the pipeline of ${id} until that table has been rebuilt.`);

  const services = createServices({ plan, settings, clients, scratch: tmpdir(), log: terminal.log, sleep });
  return {
    services,
    async work(round = 0) {
      const seconds = (round * POLL_MILLISECONDS) / 1000;
      if (seconds > GIVE_UP_MINUTES * 60)
        throw new Error(
          `Stopped waiting after ${GIVE_UP_MINUTES} minutes. The work is still queued; see "sluice runs".`,
        );
      terminal.progress(`${(await runProgress(services)) ?? `waiting for ${name}`} (${seconds} s)`);
      await sleep(POLL_MILLISECONDS);
    },
  };
}
