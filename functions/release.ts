import { handlerFor } from '../lib/runtime/handler.js';
import { release } from '../lib/workflow/steps/release.js';

export const handler = handlerFor(release);
