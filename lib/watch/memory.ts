import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FORMAT_VERSION } from '../model/plan.js';
import { beginningOf, hasGrownFrom, lineAfter, type Beginning } from './growth.js';
import type { Signature } from './watched-folder.js';

/** A file as it was when it was sent. */
export interface Seen extends Beginning {
  name: string;
  signature: Signature;
}

type Stage = 'sent' | 'loaded' | 'failed';

/** What of a file is to be loaded next. */
export interface Part {
  seen: Seen;
  /** The lines before this one are loaded. */
  fromLine?: number;
}

/**
 * What a watcher has loaded, kept across restarts as a line per step. Without it the ledger still skips content that it
 * has loaded, but a file that has grown would be taken whole.
 */
export class WatchMemory {
  readonly loaded = new Map<string, Seen>();
  /** Files of which a crash or a failed run left it open whether they loaded. */
  private readonly sent = new Map<string, Seen>();

  constructor(private readonly path: string) {
    for (const line of existsSync(path) ? readFileSync(path, 'utf8').split('\n') : []) {
      // A line that a crash cut short does not end like this.
      if (!/"formatVersion":\d+\}$/.test(line)) continue;
      const { stage, seen } = JSON.parse(line) as { stage: Stage; seen: Seen };
      this.apply(stage, seen);
    }
  }

  note(stage: Stage, files: Seen[]): void {
    if (files.length === 0) return;
    mkdirSync(dirname(this.path), { recursive: true });
    const lines = files.map((seen) => `\n${JSON.stringify({ stage, seen, formatVersion: FORMAT_VERSION })}`);
    appendFileSync(this.path, lines.join(''));
    for (const seen of files) this.apply(stage, seen);
  }

  /** A keyed table takes a grown file whole. An append table would get its earlier lines twice. */
  async nextPart(file: Omit<Seen, 'hash'>, path: string, appends: boolean): Promise<Part> {
    const [sent, loaded] = [this.sent, this.loaded].map((files) => (appends ? files.get(file.name) : undefined));
    // The same bytes go again, for the ledger to skip or load. Their old signature brings the rest up next.
    const seen =
      sent && (await hasGrownFrom(sent, path, file.size)) ? sent : { ...file, ...(await beginningOf(path, file.size)) };
    const hasGrown = loaded && (await hasGrownFrom(loaded, path, seen.size));
    return { seen, fromLine: hasGrown ? await lineAfter(loaded, path) : undefined };
  }

  private apply(stage: Stage, seen: Seen): void {
    if (stage === 'sent') this.sent.set(seen.name, seen);
    else this.sent.delete(seen.name);
    if (stage === 'loaded') this.loaded.set(seen.name, seen);
  }
}
