import { handlerFor } from '../lib/runtime/handler.js';
import { pruneTableVersions } from '../lib/workflow/steps/prune.js';

export const handler = handlerFor((_event, services) => pruneTableVersions(services));
