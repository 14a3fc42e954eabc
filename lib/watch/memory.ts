import { createHash } from 'node:crypto';
import { appendFileSync, createReadStream, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Signature } from './watched-folder.js';

/** A file as it was when it was loaded. */
export interface Seen {
  name: string;
  signature: Signature;
  size: number;
  hash: string;
  lines: number;
}

/** Describes a file's first `size` bytes. */
export async function fingerprint(path: string, size: number): Promise<Pick<Seen, 'size' | 'hash' | 'lines'>> {
  const hash = createHash('sha256');
  let [lines, last] = [0, '\n'];
  for await (const text of size > 0
    ? (createReadStream(path, { end: size - 1, encoding: 'latin1' }) as AsyncIterable<string>)
    : []) {
    hash.update(text, 'latin1');
    lines += text.split('\n').length - 1;
    last = text.replace(/\0$/, '').slice(-1);
  }
  return { size, hash: hash.digest('base64url').slice(0, 22), lines: lines + Number(last !== '\n') };
}

/**
 * What a watcher has loaded, kept across restarts as a line per file. Losing it costs only time: the ledger still
 * skips content that it has loaded.
 */
export class WatchMemory {
  readonly files = new Map<string, Seen>();

  constructor(private readonly path: string) {
    for (const line of existsSync(path) ? readFileSync(path, 'utf8').split('\n') : []) {
      // A line that a crash cut short does not end in a brace.
      const seen = /^\{.*"formatVersion":1\}$/.test(line) ? (JSON.parse(line) as Seen) : undefined;
      if (seen) this.files.set(seen.name, seen);
    }
  }

  remember(files: Seen[]): void {
    mkdirSync(dirname(this.path), { recursive: true });
    appendFileSync(this.path, files.map((seen) => `\n${JSON.stringify({ ...seen, formatVersion: 1 })}`).join(''));
    for (const seen of files) this.files.set(seen.name, seen);
  }

  /** If the file is one that was loaded, with more added to its end: the first line that is new. */
  async firstNewLine(name: string, path: string, size: number): Promise<number | undefined> {
    const seen = this.files.get(name);
    return seen && size > seen.size && (await fingerprint(path, seen.size)).hash === seen.hash
      ? seen.lines + 1
      : undefined;
  }
}
