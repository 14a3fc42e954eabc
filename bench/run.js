// npm run bench [-- contest shapes scaling history changes layers brokerage watch]
import { availableParallelism, cpus, totalmem } from 'node:os';
import { changes } from './changes.js';
import { contest } from './contest.js';
import { history } from './history.js';
import { brokerage, layers } from './layers.js';
import { scaling, shapes } from './shapes.js';
import { watch } from './watch.js';

Object.assign(process.env, {
  DO_NOT_TRACK: '1',
  AWS_ACCESS_KEY_ID: 'none',
  AWS_SECRET_ACCESS_KEY: 'none',
  AWS_EC2_METADATA_DISABLED: 'true',
});

const parts = { contest, shapes, scaling, history, changes, layers, brokerage, watch };
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, ${(totalmem() / 2 ** 30).toFixed(0)} GB, Node ${process.version}`,
);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) await parts[name]();
