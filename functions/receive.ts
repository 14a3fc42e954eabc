import { handlerFor } from '../lib/workflow/handler.js';
import { receive } from '../lib/workflow/receive.js';

export const handler = handlerFor(receive);
