import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from 'aws-lambda';
import { handlerFor } from '../lib/workflow/handler.js';
import { migrate } from '../lib/workflow/migrate.js';

export const handler = handlerFor(
  async (event: Pick<CdkCustomResourceEvent, 'RequestType'>, services): Promise<CdkCustomResourceResponse> => {
    if (event.RequestType !== 'Delete') await migrate(services, 'OldResourceProperties' in event);
    return { PhysicalResourceId: 'tables' };
  },
);
