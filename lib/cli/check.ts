import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Warning, type Checking, type Proof } from '../check/checking.js';
import { adviceOn } from '../runtime/advice.js';
import type { Context } from './context.js';
import { printable, type Terminal } from './terminal.js';

/** Prints how it went, and gives whether it has not failed. */
async function prove(terminal: Terminal, proof: Proof): Promise<boolean> {
  const began = Date.now();
  terminal.progress(proof.name);
  try {
    await proof.run();
    await terminal.print(`ok       ${proof.name} (${Math.round((Date.now() - began) / 1000)} s)`);
    return true;
  } catch (error) {
    const [{ message }, isWarning] = [error as Error, error instanceof Warning];
    const advice = isWarning ? undefined : adviceOn(message);
    const details = [`Why: ${message.replace(advice ?? '', '').trim()}`, ...(advice ? [`What to do: ${advice}`] : [])];
    await terminal.print(
      [`${isWarning ? 'warning' : 'FAILED '}  ${proof.name}`, ...details.map(printable)].join('\n         '),
    );
    return isWarning;
  }
}

async function checkingOf(context: Context, folder: string): Promise<Checking> {
  if (context.target.stack === undefined)
    return (await import('../check/on-this-machine.js')).onThisMachine(folder, context.terminal.log);
  const { onStack } = await import('../check/on-stack.js');
  return context.withWarehouse((stack) => onStack(stack, folder));
}

export async function run(context: Context): Promise<boolean> {
  const { terminal, target } = context;
  const folder = await mkdtemp(join(tmpdir(), 'sluice-check-'));
  try {
    const { traps, story, clear } = await checkingOf(context, folder);
    const held: boolean[] = [];
    for (const trap of traps) held.push(await prove(terminal, trap));
    let goesOn = true;
    for (const proof of story) {
      if (goesOn) goesOn = await prove(terminal, proof);
      else await terminal.print(`not run  ${proof.name}`);
    }
    held.push(goesOn, await prove(terminal, { name: 'The scratch tables and their records are cleared', run: clear }));
    const subject = target.stack === undefined ? 'Sluice on this machine' : `The stack ${target.stack}`;
    await terminal.print(`\n${subject} has ${held.includes(false) ? 'failed' : 'passed'} its check.`);
    return !held.includes(false);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
