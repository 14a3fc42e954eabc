import { join } from 'node:path';
import { LocalHome } from '../local/home.js';
import type { Surroundings } from '../runtime/services.js';
import { scratchEvent, TABLES_ARE_MADE, type Checking } from './checking.js';
import { checkPlan } from './pipeline.js';
import { story } from './story.js';

/** Checks the local engine, in a home of its own under `folder`. */
export async function onThisMachine(folder: string, log: Surroundings['log']): Promise<Checking> {
  const plan = checkPlan();
  const home = await LocalHome.open({ folder: join(folder, 'home'), plan, log });
  const invoke = async (scratch: 'create' | 'drop') =>
    void (await home.invoke('migrate', scratchEvent(scratch, home.services.plan)));
  return {
    traps: [],
    story: [{ name: TABLES_ARE_MADE, run: () => invoke('create') }, ...story(home, folder)],
    clear: () => invoke('drop').finally(() => home.close()),
  };
}
