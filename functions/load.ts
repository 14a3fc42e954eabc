import { handlerFor } from '../lib/workflow/handler.js';
import { load } from '../lib/workflow/load.js';

export const handler = handlerFor(load);
