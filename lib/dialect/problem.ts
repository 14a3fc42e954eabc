/**
 * - `refused`: Athena would surely not run it.
 * - `suspect`: it is probably a mistake, though Athena may take it.
 * - `unmatched`: it may be good SQL, but the local engine cannot be made to give Athena's result.
 */
export type ProblemKind = 'refused' | 'suspect' | 'unmatched';

export interface Problem {
  kind: ProblemKind;
  /** It goes on from the name of the place: `derived column "x"`, `the query`. */
  message: string;
}

const MAX_QUOTED = 80;

/** A piece of SQL for a message: on one line, and without the quotes that a plan puts around each column. */
export function asQuoted(sql: string): string {
  const text = sql.replace(/('[^']*')|"([a-z]\w*)"/g, '$1$2').replace(/\s+/g, ' ');
  return text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED - 3)}...` : text;
}

/** Ends a translation. */
export class Untranslatable extends Error {
  override name = 'Untranslatable';
  /** The piece of SQL that it is about. The innermost expression fills it in. */
  source?: string;

  constructor(
    readonly kind: ProblemKind,
    reason: string,
  ) {
    super(reason);
  }

  get problem(): Problem {
    const text = this.source && asQuoted(this.source);
    const where = text ? ` (in ${text})` : '';
    const messages = {
      refused: `would be refused by Athena: ${this.message}${where}`,
      suspect: `is likely to fail on Athena: ${this.message}${where}`,
      unmatched: `uses ${this.message}, which local mode cannot match, so it may fail or give another result there`,
    };
    return { kind: this.kind, message: messages[this.kind] };
  }
}

export function refuse(reason: string): never {
  throw new Untranslatable('refused', reason);
}

export function suspect(reason: string): never {
  throw new Untranslatable('suspect', reason);
}

/** `what` names a feature: `soundex()`, `TABLESAMPLE`. */
export function unmatched(what: string): never {
  throw new Untranslatable('unmatched', what);
}
