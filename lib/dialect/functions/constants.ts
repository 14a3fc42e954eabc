import { suspect } from '../problem.js';
import { ScriptFailure } from '../scripts/failure.js';
import type { Value } from '../values/value.js';

/** Reads a pattern, path or format that is written out, so that a fault in it shows before any row comes. */
export function checkConstant<Result>({ constant }: Value, read: (text: string) => Result): Result | undefined {
  try {
    return constant === undefined ? undefined : read(constant);
  } catch (error) {
    if (error instanceof ScriptFailure) suspect(error.message.replace(/^[A-Z]/, (capital) => capital.toLowerCase()));
    throw error;
  }
}
