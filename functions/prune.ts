import { handlerFor } from '../lib/workflow/handler.js';
import { pruneTableVersions } from '../lib/workflow/table-versions.js';

export const handler = handlerFor((_event, services) => pruneTableVersions(services));
