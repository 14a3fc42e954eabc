import { handlerFor } from '../lib/workflow/handler.js';
import { claim } from '../lib/workflow/claim.js';

export const handler = handlerFor(claim);
