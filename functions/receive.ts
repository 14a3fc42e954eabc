import { handlerFor } from '../lib/runtime/handler.js';
import { receive } from '../lib/workflow/steps/receive.js';

export const handler = handlerFor(receive);
