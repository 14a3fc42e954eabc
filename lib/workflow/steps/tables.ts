import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from 'aws-lambda';
import { CHECK_PIPELINE } from '../../model/names.js';
import { findPipeline } from '../../model/plan.js';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan } from '../../runtime/stored-plan.js';
import { outlastingOutages } from '../migration/run-migrations.js';
import { createScratchTables, dropScratchTables } from '../migration/scratch-tables.js';
import { digestOf } from '../rebuild/scope.js';
import { migrate } from './migrate.js';

type ResourceEvent = Pick<CdkCustomResourceEvent, 'RequestType'> & {
  StackId?: string;
  ResourceProperties?: { Rebuild?: string[] };
};

/** From `sluice check`, which knows the tables by this digest. */
export interface ScratchEvent {
  scratch: 'create' | 'drop';
  digest: string;
}

export async function tables(
  event: ResourceEvent | ScratchEvent,
  services: Services,
): Promise<CdkCustomResourceResponse> {
  const { plan } = services;
  if (!('scratch' in event))
    return tablesResource(event, {
      ...services,
      plan: { ...plan, pipelines: plan.pipelines.filter(({ name }) => name !== CHECK_PIPELINE) },
    });
  if (event.digest !== digestOf(findPipeline(plan, CHECK_PIPELINE)))
    throw new Error('The stack was deployed by another version of Sluice. Check it with that one, or deploy this one.');
  await outlastingOutages(services, () =>
    (event.scratch === 'create' ? createScratchTables : dropScratchTables)(services),
  );
  return {};
}

const clearing = () => import('../migration/clear-failed.js');

/** The tables as a resource of the stack. Once a deploy has succeeded, deleting it deletes nothing. */
async function tablesResource(event: ResourceEvent, services: Services): Promise<CdkCustomResourceResponse> {
  const warn = ({ message }: Error): void => services.log({ level: 'WARN', message });
  if (event.RequestType === 'Delete') {
    const { clearFailedDeploy, isUndoingCreate } = await clearing();
    if (await isUndoingCreate(event.StackId).catch(warn)) await clearFailedDeploy(services).catch(warn);
  } else {
    const isFirst = event.RequestType === 'Create' && !(await readStoredPlan(services));
    const toRebuild = event.ResourceProperties?.Rebuild ?? [];
    await migrate(services, { mayBeRollback: 'OldResourceProperties' in event, toRebuild }).catch(
      async (error: unknown) => {
        // No Delete follows a Create that has failed.
        if (isFirst) await (await clearing()).clearFailedDeploy(services).catch(warn);
        throw error;
      },
    );
  }
  return { PhysicalResourceId: 'tables' };
}
