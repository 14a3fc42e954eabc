import { handlerFor } from '../lib/workflow/handler.js';
import { sweep } from '../lib/workflow/sweep.js';

export const handler = handlerFor(sweep);
