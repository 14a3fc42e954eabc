import { handlerFor } from '../lib/workflow/handler.js';
import { publish } from '../lib/workflow/publish.js';

export const handler = handlerFor(publish);
