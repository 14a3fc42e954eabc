import { once } from 'node:events';
import type { Writable } from 'node:stream';
import type { LogEntry } from '../runtime/services.js';

/** The command was given wrongly. It ends with exit code 2. */
export class UsageError extends Error {}

/** Shows control characters instead of letting a file's text act on the terminal. */
export const printable = (text: string): string =>
  text.replace(
    /\p{Cc}/gu,
    (character) =>
      ({ '\n': '\\n', '\r': '\\r', '\t': '\\t' })[character] ??
      `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );

/** Where there is no line to redraw, progress is only worth a new line this often. */
const QUIET_MILLISECONDS = 2000;

/** Results go to standard output; progress and warnings to standard error. */
export class Terminal {
  private lastProgress = Date.now();
  private showsProgress = false;

  constructor(
    private readonly stdout: Writable,
    private readonly stderr: Writable & { isTTY?: boolean; columns?: number },
  ) {}

  async write(text: string): Promise<void> {
    this.clearProgress();
    if (!this.stdout.write(text)) await once(this.stdout, 'drain');
  }

  print(line = ''): Promise<void> {
    return this.write(`${line}\n`);
  }

  warn(message: string): void {
    this.clearProgress();
    this.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
  }

  progress(message: string): void {
    if (this.stderr.isTTY) {
      this.stderr.write(`\r\x1b[K${printable(message).slice(0, (this.stderr.columns ?? 80) - 1)}`);
      this.showsProgress = true;
    } else if (Date.now() - this.lastProgress > QUIET_MILLISECONDS) {
      this.lastProgress = Date.now();
      this.warn(message);
    }
  }

  clearProgress(): void {
    if (this.showsProgress) this.stderr.write('\r\x1b[K');
    this.showsProgress = false;
  }

  /** Failures are left out: each is retried, or ends up in the command's result. */
  readonly log = ({ level, message, runId }: LogEntry): void => {
    if (level === 'INFO') this.progress(message);
    else if (level === 'WARN' && runId === undefined) this.warn(message);
  };
}
