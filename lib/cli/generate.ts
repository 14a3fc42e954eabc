import { join } from 'node:path';
import { generateTable, MAKERS, type GenerateOptions } from '../generate/generate.js';
import type { Context } from './context.js';
import { UsageError } from './terminal.js';

type Options = Omit<GenerateOptions, 'files'> & { files?: number };

export async function run({ terminal }: Context, what: string, folder: string, options: Options): Promise<void> {
  const tables = [...MAKERS].flatMap(([pipeline, makers]) => makers.map((maker) => ({ pipeline, maker })));
  const isStream = what === 'events';
  const chosen = tables.filter(({ pipeline, maker }) =>
    isStream ? maker.table === what : what === 'all' || pipeline === what,
  );
  if (chosen.length === 0)
    throw new UsageError(`Cannot generate "${what}". Choose events, all, or one of: ${[...MAKERS.keys()].join(', ')}.`);
  for (const { pipeline, maker } of chosen) {
    const target = isStream ? folder : join(folder, pipeline, maker.table);
    for await (const path of generateTable(maker, target, { files: isStream ? 20 : 1, ...options }))
      await terminal.print(path);
  }
}
