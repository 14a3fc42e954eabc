import { handlerFor } from '../lib/workflow/handler.js';
import { stage } from '../lib/workflow/stage.js';

export const handler = handlerFor(stage);
