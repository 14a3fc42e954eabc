import fc from 'fast-check';
import { spawnCli } from './cli.js';
import { folderWith } from './folders.js';

const { SEED = '0', TIMES = '1' } = process.env;

/** In thousandths of the time that a command takes. */
export const moments = (seed, count) =>
  fc.sample(fc.noBias(fc.integer({ min: 80, max: 999 })), {
    seed: seed + Number(SEED),
    numRuns: count * Number(TIMES),
  });

/** Gives a home in which the command with `argsFor(home)` was killed. */
export async function killedHome(milliseconds, argsFor, { newHome = folderWith, cwd = undefined } = {}) {
  // A command that ends before its moment proves nothing, so the moment is brought forward until the kill lands.
  for (let delay = milliseconds; ; delay *= 0.85) {
    const home = newHome();
    const { child, ended } = spawnCli(argsFor(home), { cwd });
    setTimeout(() => child.kill('SIGKILL'), delay);
    if ((await ended).code === null) return home;
  }
}
