import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { main } from '../../lib/cli/main.js';
import { atEnd, folderWith } from './folders.js';

function capture() {
  const stream = new Writable({
    write(chunk, _encoding, done) {
      stream.text += chunk;
      done();
    },
  });
  return Object.assign(stream, { text: '' });
}

export async function runCli(...args) {
  const [stdout, stderr] = [capture(), capture()];
  const code = await main(args, stdout, stderr);
  return {
    code,
    stdout: stdout.text,
    stderr: stderr.text,
    get json() {
      return JSON.parse(stdout.text);
    },
  };
}

/** The command line, on a home of its own. */
export function cliWithHome(home = folderWith()) {
  return Object.assign((...args) => runCli(...args, '--home', home), { home });
}

export const SLUICE = join(__dirname, '../../dist/sluice.js');

/** Starts a program. `output` fills as it runs, and `ended` gives it with the exit code. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { env: process.env, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  atEnd(() => child.kill('SIGKILL'));
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** The built command, in a process of its own. */
export const spawnCli = (args, options = {}) => start(process.execPath, [SLUICE, ...args], options);

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 1200) throw new Error(`Gave up waiting for ${condition}`);
    await sleep(50);
  }
}
