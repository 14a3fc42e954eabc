/** A value that Athena's function refuses too. TRY turns it into null. */
export class ScriptFailure extends Error {
  override name = 'ScriptFailure';
}

export function fail(message: string): never {
  throw new ScriptFailure(message);
}

/** The same, where Trino's TRY does not help. */
export function abort(message: string): never {
  throw new Error(`${message}. try() does not catch this.`);
}
