import { handlerFor } from '../lib/runtime/handler.js';
import { publish } from '../lib/workflow/steps/publish.js';

export const handler = handlerFor(publish);
