import type { Services } from '../../runtime/services.js';
import { batchOf, type State, type StepEvent } from '../state.js';

/** Ends the run and frees its pipeline's lock. */
export async function release({ execution, state }: StepEvent, { ledger }: Services): Promise<State> {
  await ledger.locks.release(batchOf(state).pipeline, execution);
  return { ...state, batch: undefined };
}
