import { handlerFor } from '../lib/runtime/handler.js';
import { tables } from '../lib/workflow/steps/tables.js';

export const handler = handlerFor(tables);
