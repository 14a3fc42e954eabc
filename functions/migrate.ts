import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from 'aws-lambda';
import { handlerFor } from '../lib/runtime/handler.js';
import { migrate } from '../lib/workflow/steps/migrate.js';

export const handler = handlerFor(
  async (event: Pick<CdkCustomResourceEvent, 'RequestType'>, services): Promise<CdkCustomResourceResponse> => {
    if (event.RequestType !== 'Delete') await migrate(services, 'OldResourceProperties' in event);
    return { PhysicalResourceId: 'tables' };
  },
);
