import { handlerFor } from '../lib/runtime/handler.js';
import { record } from '../lib/workflow/steps/record.js';

export const handler = handlerFor(record);
