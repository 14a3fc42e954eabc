import { Audit } from './audit.js';
import { sha256 } from './ids.js';
import { END_OF_FILE, without, type LineRange } from './line-ranges.js';
import { KINDS, Repeats, subjectOf, type Arrival, type Kind, type Named } from './repeats.js';
import { Store, type Key } from './store.js';

interface Remembered {
  by: Kind;
  loaded: Arrival;
}

/** A partition has the latest arrival under this sort key, and every arrival under its file id, which sorts before it. */
const LATEST = 'LOADED';

export function partitionOf(table: string, kind: Kind, file: Named): string {
  const subject = subjectOf(kind, file);
  return `${kind.toUpperCase()}#${table}#${kind === 'content' ? subject : sha256(subject)}`;
}

/** For the loads that took only some lines of a content. */
const partsOf = (table: string, contentHash: string): string => `PARTS#${table}#${contentHash}`;

const runsOf = ({ runId, skippedFor }: Arrival): string[] => [runId, ...(skippedFor ? [skippedFor.runId] : [])];

/**
 * Remembers the files that have come to each table, which is given as `pipeline.table`. Nothing is ever forgotten: an
 * arrival that rests on an undone run is passed over, so the one before it counts again.
 */
export class Contents {
  constructor(
    private readonly store: Store,
    private readonly audit: Audit,
  ) {}

  /** What is remembered about these files' contents, names and series. */
  async recall(table: string, files: Named[]): Promise<Repeats> {
    const repeats = new Repeats();
    const keys = files.flatMap((file) => KINDS.map((kind) => ({ pk: partitionOf(table, kind, file), sk: LATEST })));
    const latest = await this.store.getAll<Remembered>(keys);
    const standing = await this.standing(latest.map(({ loaded }) => loaded));
    for (const { by, loaded } of latest) {
      if (by === 'name') repeats.noteName(loaded.name);
      const arrival = standing.includes(loaded) ? loaded : await this.lastStanding(partitionOf(table, by, loaded));
      if (arrival) repeats.add(arrival, [by]);
    }
    return repeats;
  }

  /** What has been remembered of some files. One that had come before, under the same name, has left nothing. */
  async arrivalsOf(files: (Pick<Arrival, 'name' | 'fileId'> & { table: string })[]): Promise<Arrival[]> {
    const keys = files.map(({ table, name, fileId }) => ({
      pk: partitionOf(table, 'name', { name, contentHash: '' }),
      sk: fileId,
    }));
    return this.standing((await this.store.getAll<Remembered>(keys)).map(({ loaded }) => loaded));
  }

  /** `arrivals` are in upload order. Safe to repeat. */
  async remember(table: string, arrivals: Arrival[]): Promise<void> {
    await this.write(table, arrivals, await this.recall(table, arrivals));
  }

  /** Writes a table's memory anew, from all the files that have ever come to it. */
  rebuild(table: string, arrivals: Arrival[]): Promise<void> {
    return this.write(table, arrivals, new Repeats());
  }

  private async write(table: string, arrivals: Arrival[], repeats: Repeats): Promise<void> {
    const items: [Key, Remembered][] = [];
    for (const loaded of arrivals) {
      // After a try that was cut short, the file may find itself there.
      const isBegun = repeats.last('name', loaded)?.fileId === loaded.fileId && loaded.skippedFor;
      const kinds = isBegun ? (['name', 'series'] as const) : repeats.kindsOf(loaded);
      repeats.add(loaded, kinds);
      for (const by of kinds) {
        const isPart = by === 'content' && loaded.lines !== undefined;
        const pk = isPart ? partsOf(table, loaded.contentHash) : partitionOf(table, by, loaded);
        const isLatest = !isPart && repeats.last(by, loaded) === loaded;
        for (const sk of [loaded.fileId, ...(isLatest ? [LATEST] : [])])
          items.push([
            { pk, sk },
            { by, loaded },
          ]);
      }
    }
    await this.store.putAll(items);
  }

  /** The lines of a content that were loaded in parts, as when a file grows, and the last load among them. */
  async linesLoaded(table: string, contentHash: string): Promise<{ lines: LineRange[]; by?: Arrival }> {
    const parts = (await this.store.list<Remembered>(partsOf(table, contentHash))).map(({ loaded }) => loaded);
    const standing = await this.standing(parts);
    const found = { lines: standing.flatMap(({ lines = [] }) => lines), by: standing.at(-1) };
    const follows = parts.find((part) => part.follows)?.follows;
    if (!follows || follows.contentHash === contentHash) return found;
    const whole = await this.lastStanding(partitionOf(table, 'content', { ...follows, name: '' }));
    const earlier = whole
      ? { lines: [[1, END_OF_FILE] as LineRange], by: whole }
      : await this.linesLoaded(table, follows.contentHash);
    return {
      lines: [...found.lines, ...without(earlier.lines, [[follows.before, END_OF_FILE]])],
      by: found.by ?? earlier.by,
    };
  }

  private async standing(arrivals: Arrival[]): Promise<Arrival[]> {
    const undone = await this.audit.undone(arrivals.flatMap(runsOf));
    return arrivals.filter((arrival) => !runsOf(arrival).some((runId) => undone.has(runId)));
  }

  private async lastStanding(pk: string): Promise<Arrival | undefined> {
    for (let limit = 10; ; limit *= 10) {
      const found = await this.store.list<Remembered>(pk, { limit, newestFirst: true });
      const [last] = await this.standing(found.map(({ loaded }) => loaded));
      if (last || found.length < limit) return last;
    }
  }
}
