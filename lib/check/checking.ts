import { CHECK_PIPELINE } from '../model/names.js';
import { findPipeline, type Plan } from '../model/plan.js';
import { digestOf } from '../workflow/rebuild/scope.js';
import type { ScratchEvent } from '../workflow/steps/tables.js';

/** One thing that is proved. `run` throws if it does not hold. */
export interface Proof {
  name: string;
  run(): Promise<void>;
}

/** Sluice works all the same, or it could not be told. */
export class Warning extends Error {}

export interface Checking {
  /** Each stands alone. */
  traps: Proof[];
  /** Each rests on those before it. */
  story: Proof[];
  clear: () => Promise<void>;
}

export const TABLES_ARE_MADE = 'Tables are created, and get new and wider columns';

export const scratchEvent = (scratch: ScratchEvent['scratch'], plan: Plan): ScratchEvent => ({
  scratch,
  digest: digestOf(findPipeline(plan, CHECK_PIPELINE)),
});
