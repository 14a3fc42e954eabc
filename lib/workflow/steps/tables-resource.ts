import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from 'aws-lambda';
import type { Services } from '../../runtime/services.js';
import { readStoredPlan } from '../../runtime/stored-plan.js';
import { migrate } from './migrate.js';

export type TablesEvent = Pick<CdkCustomResourceEvent, 'RequestType'> & {
  StackId?: string;
  ResourceProperties?: { Rebuild?: string[] };
};

const clearing = () => import('../migration/clear-failed.js');

/** The tables as a resource of the stack. Once a deploy has succeeded, deleting it deletes nothing. */
export async function tablesResource(event: TablesEvent, services: Services): Promise<CdkCustomResourceResponse> {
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
