import { handlerFor } from '../lib/workflow/handler.js';
import { release } from '../lib/workflow/release.js';

export const handler = handlerFor(release);
