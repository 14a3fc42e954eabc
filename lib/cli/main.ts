import { Command, CommanderError } from 'commander';
import type { Writable } from 'node:stream';
import { UnknownName } from '../model/plan.js';
import type { Target } from './context.js';
import { defineCommands } from './program.js';
import { Terminal, UsageError } from './terminal.js';

const [DONE, FAILED, WRONG_USAGE] = [0, 1, 2];

/** Runs one command line, and gives its exit code. */
export async function main(args: string[], stdout: Writable, stderr: Writable): Promise<number> {
  // The SDK would announce on every command that it plans to drop Node 20.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const terminal = new Terminal(stdout, stderr);
  const program = new Command()
    .exitOverride()
    .showHelpAfterError('Add --help to see how it is used.')
    .configureOutput({ writeOut: (text) => stdout.write(text), writeErr: (text) => stderr.write(text) });

  let exitCode = DONE;
  defineCommands(program, (load) => async (...given) => {
    const [{ Context }, command] = await Promise.all([import('./context.js'), load()]);
    const context = new Context(terminal, program.opts<Target>());
    if ((await command.run(...([context, ...given] as never[]))) === false) exitCode = FAILED;
  });

  try {
    await program.parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? DONE : WRONG_USAGE;
    const { message, stack } = error as Error;
    terminal.warn(program.opts().debug ? String(stack) : `error: ${message}`);
    return error instanceof UsageError || error instanceof UnknownName ? WRONG_USAGE : FAILED;
  } finally {
    terminal.clearProgress();
  }
}
