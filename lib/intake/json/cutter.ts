import { MAX_LINE_BYTES, rowTooLong } from '../limits.js';
import { ReadError } from '../read-error.js';
import type { Line } from '../text/lines.js';

/** An array or object that is open around the records. */
interface Frame {
  isArray: boolean;
  /** Its dotted keys. An array adds nothing to them, but one that is right inside another adds its index. */
  path: string;
  /** Of the value that is being read. */
  key?: string;
  count: number;
}

/** An array of objects or arrays that has been seen. */
export interface Collection {
  items: number;
}

const MAX_DEPTH = 200;
const MAX_PATHS = 200;

const under = (path: string, key: string | number): string => (path === '' ? String(key) : `${path}.${key}`);

function keyIn(written: string): string {
  try {
    return String(JSON.parse(`"${written}"`));
  } catch {
    return written;
  }
}

/**
 * Cuts JSON into records without holding it whole. They are the elements of the arrays at `target`, or the objects there;
 * at the empty path, also objects that follow each other. Only brackets, quotes and keys are followed here.
 */
export class Cutter {
  /** The keys beside those that lead to the records. */
  readonly passedOver = new Set<string>();
  readonly collections = new Map<string, Collection>();
  foundTarget = false;
  /** Values at the top, and whether one began on the line where another ended. */
  documents = 0;
  sharesLines = false;

  private readonly frames: Frame[] = [];
  private line = 1;
  private documentLine = 0;
  private item?: Line;
  private depth = 0;
  private inString = false;
  private isEscaped = false;
  private text = '';

  /** Without a target it only looks. */
  constructor(private readonly target?: string) {}

  *feed(chunk: string): Generator<Line> {
    let start = 0;
    for (let index = 0; index < chunk.length; index++) {
      const letter = chunk.charAt(index);
      if (letter === '\n') this.line++;
      if (this.inString) {
        this.inString = this.isEscaped || letter !== '"';
        this.isEscaped = !this.isEscaped && letter === '\\';
        if (!this.item && this.inString && this.text.length < 1000) this.text += letter;
        continue;
      }
      if (this.item && this.depth === 0 && ',]}\n'.includes(letter)) yield this.close(chunk.slice(start, index));
      if (!this.item) {
        if (letter.trim() === '' || !this.startsItem(letter)) continue;
        [this.item, start] = [{ line: this.line, text: '' }, index];
      }
      if (letter === '"') this.inString = true;
      else if (letter === '{' || letter === '[') this.depth++;
      else if ((letter === '}' || letter === ']') && --this.depth <= 0) yield this.close(chunk.slice(start, index + 1));
    }
    if (this.item && (this.item.text += chunk.slice(start)).length > MAX_LINE_BYTES) throw rowTooLong(this.item.line);
  }

  /** The line on which something is still open, if anything is. */
  get openOn(): number | undefined {
    return this.item?.line ?? (this.frames.length > 0 ? this.line : undefined);
  }

  private close(rest: string): Line {
    const { line = 0, text = '' } = this.item ?? {};
    [this.item, this.depth] = [undefined, 0];
    if (text.length + rest.length > MAX_LINE_BYTES) throw rowTooLong(line);
    if (this.frames.length === 0) this.documentLine = this.line;
    return { line, text: text + rest };
  }

  /** Follows a letter outside the records. */
  private startsItem(letter: string): boolean {
    const frame = this.frames.at(-1);
    if (letter === ',') return false;
    if (frame && (letter === '}' || letter === ']')) {
      if (frame.isArray !== (letter === ']'))
        throw new ReadError(`line ${this.line}: the JSON has a "${letter}" that closes nothing.`);
      this.frames.pop();
      this.documentLine = this.line;
      return false;
    }
    if (!frame) {
      this.documents++;
      this.sharesLines ||= this.documentLine === this.line;
    }
    const opens = letter === '{' || letter === '[';
    if (frame?.isArray ? frame.path === this.target : !frame && !opens && this.target !== undefined) return true;
    if (opens) return this.open(frame, letter === '[');
    if (letter === '"') [this.inString, this.text] = [true, ''];
    if (letter === ':' && frame) this.notePath(frame.path, under(frame.path, (frame.key = keyIn(this.text))));
    return false;
  }

  private open(frame: Frame | undefined, isArray: boolean): boolean {
    let path = frame?.path ?? '';
    if (frame?.isArray) {
      const known = this.collections.get(path);
      if (known) known.items++;
      else if (this.collections.size < MAX_PATHS) this.collections.set(path, { items: 1 });
      if (isArray) this.notePath(frame.path, (path = under(path, frame.count)));
      frame.count++;
    } else if (frame) path = under(path, frame.key ?? '');
    this.foundTarget ||= path === this.target;
    if (path === this.target && !isArray) return true;
    if (this.frames.push({ isArray, path, count: 0 }) > MAX_DEPTH)
      throw new ReadError(`line ${this.line}: the JSON is nested deeper than the limit of ${MAX_DEPTH}.`);
    return false;
  }

  private notePath(parent: string, path: string): void {
    const leadsThere = (part: string): boolean => part === '' || `${this.target}.`.startsWith(`${part}.`);
    if (leadsThere(parent) && !leadsThere(path) && this.passedOver.size < MAX_PATHS) this.passedOver.add(path);
  }
}
