import { handlerFor } from '../lib/runtime/handler.js';
import { claim } from '../lib/workflow/steps/claim.js';

export const handler = handlerFor(claim);
