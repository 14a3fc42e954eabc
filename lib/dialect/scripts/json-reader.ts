import { fail } from './failure.js';

/** A JSON value. A scalar keeps its text as written, and an object keeps its order and its repeated keys. */
export type Json = string | { items: Json[] } | { entries: [string, Json][] };

const TOKEN =
  /[ \t\n\r]*([[\]{},:]|"[ !#-[\]-\uffff]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[ !#-[\]-\uffff]*)*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\deE]|\.(?!\.))|(?:true|false|null)(?![\w$]))/y;
const MAX_DEPTH = 1000;

/** Reads no further than it is asked to, as Athena does: what comes after a path's value may be anything. */
export class JsonReader {
  private place = 0;

  constructor(private readonly text: string) {}

  get isAtEnd(): boolean {
    return /^[ \t\n\r]*$/.test(this.text.slice(this.place));
  }

  peek(): string {
    TOKEN.lastIndex = this.place;
    const token = TOKEN.exec(this.text)?.[1] ?? this.malformed();
    const runsOn = this.place === 0 && /^[-\d]/.test(token) && /[^ \t\n\r]/.test(this.text.charAt(TOKEN.lastIndex));
    return runsOn ? this.malformed() : token;
  }

  value(depth = 0): Json {
    const token = this.peek();
    if (depth > MAX_DEPTH || /^[\]},:]/.test(token)) this.malformed();
    if (token !== '[' && token !== '{') return this.take();
    const entries = Array.from(this.members(), (key): [string, Json] => [key, this.value(depth + 1)]);
    return token === '{' ? { entries } : { items: entries.map(([, item]) => item) };
  }

  /** Stops before the value of each key of an object, or of each place in an array. The caller reads that value. */
  *members(): Generator<string> {
    const closing = this.take() === '{' ? '}' : ']';
    for (let index = 0; this.peek() !== closing; index++) {
      if (index > 0 && this.take() !== ',') this.malformed();
      if (closing === ']') yield String(index);
      else {
        const key = this.take();
        if (!key.startsWith('"') || this.take() !== ':') this.malformed();
        yield textOf(key);
      }
    }
    this.take();
  }

  private take(): string {
    const token = this.peek();
    this.place = TOKEN.lastIndex;
    return token;
  }

  private malformed(): never {
    return fail(`Cannot read '${this.text.slice(0, 100)}' as JSON`);
  }
}

/** A scalar without its quotes. */
export const textOf = (token: string): string =>
  token.startsWith('"') ? (token.includes('\\') ? (JSON.parse(token) as string) : token.slice(1, -1)) : token;
