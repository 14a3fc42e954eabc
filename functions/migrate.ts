import { handlerFor } from '../lib/runtime/handler.js';
import { tablesResource } from '../lib/workflow/steps/tables-resource.js';

export const handler = handlerFor(tablesResource);
