import { clickstream } from './clickstream/index.js';
import { holdings } from './holdings/index.js';
import { inventory } from './inventory/index.js';
import { marketplace } from './marketplace/index.js';
import { sales } from './sales/index.js';

export const builtInPipelines = [sales, holdings, inventory, marketplace, clickstream];
