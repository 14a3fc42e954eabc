import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from 'aws-lambda';
import { handlerFor } from '../lib/runtime/handler.js';
import { migrate } from '../lib/workflow/steps/migrate.js';

type MigrateEvent = Pick<CdkCustomResourceEvent, 'RequestType'> & { ResourceProperties?: { Rebuild?: string[] } };

export const handler = handlerFor(async (event: MigrateEvent, services): Promise<CdkCustomResourceResponse> => {
  const options = {
    mayBeRollback: 'OldResourceProperties' in event,
    toRebuild: event.ResourceProperties?.Rebuild ?? [],
  };
  if (event.RequestType !== 'Delete') await migrate(services, options);
  return { PhysicalResourceId: 'tables' };
});
