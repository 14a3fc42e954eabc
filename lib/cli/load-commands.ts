import type { Proposal } from '../init/proposal.js';
import type { Draft } from '../init/scaffold.js';
import { tableId, type Plan } from '../model/plan.js';
import { findFiles } from './find-files.js';

const forShell = (path: string): string =>
  /^[\w./-]+$/.test(path) ? path.replace(/^-/, './-') : `'${path.replace(/^-/, './-').replaceAll("'", "'\\''")}'`;

const command = (paths: string[], ...flags: string[]): string =>
  ['npx sluice load', ...paths.map(forShell), ...flags].join(' ');

/** The table of each file, as a load would find it. Nothing, if a load would stop at one. */
const tablesOf = (plan: Plan, paths: string[]): Promise<string[] | undefined> =>
  findFiles(plan, paths).then(
    (files) => files.map(({ table }) => (typeof table === 'string' ? table : tableId(table))),
    () => undefined,
  );

/** Commands that load the files of some drafts, and that have been seen to work. `given` are the paths as the user gave them. */
export async function loadCommands(
  plan: Plan,
  drafts: (Draft & Proposal)[],
  given: string[] | undefined,
): Promise<string[]> {
  const commands: string[] = [];
  let isPlain = true;
  for (const { pipeline, table, trials, needsOrder } of drafts) {
    const [id, paths] = [`${pipeline}.${table}`, trials.map(({ path }) => path)];
    const flags = (await tablesOf(plan, paths))?.every((found) => found === id) ? [] : ['--to', id];
    isPlain &&= flags.length === 0 && !needsOrder;
    if (!needsOrder) commands.push(command(paths, ...flags));
    else
      commands.push(
        command(paths, ...flags, '--dates dmy   # if the day is first'),
        command(paths, ...flags, '--dates mdy   # if the month is first'),
      );
  }
  const files = drafts.flatMap(({ trials }) => trials).length;
  return given && isPlain && (await tablesOf(plan, given))?.length === files ? [command(given)] : commands;
}
