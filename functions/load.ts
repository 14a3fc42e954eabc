import { handlerFor } from '../lib/runtime/handler.js';
import { load } from '../lib/workflow/steps/load.js';

export const handler = handlerFor(load);
