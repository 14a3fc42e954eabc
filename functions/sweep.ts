import { handlerFor } from '../lib/runtime/handler.js';
import { sweep } from '../lib/workflow/steps/sweep.js';

export const handler = handlerFor(sweep);
