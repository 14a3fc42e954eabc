import { pipeline } from '../../model/index.js';
import { events } from './events.js';

export const clickstream = pipeline('clickstream', {
  description: "A web shop's event stream.",
  tables: [events],
});
