import { handlerFor } from '../lib/workflow/handler.js';
import { record } from '../lib/workflow/record.js';

export const handler = handlerFor(record);
