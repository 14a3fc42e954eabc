import { handlerFor } from '../lib/runtime/handler.js';
import { stage } from '../lib/workflow/steps/stage.js';

export const handler = handlerFor(stage);
