import { sha256 } from './ids.js';
import type { Key, Store } from './store.js';

/** One file that was loaded into a table. */
export interface Loaded {
  contentHash: string;
  name: string;
  fileId: string;
  runId: string;
}

interface Remembered {
  by: 'content' | 'name';
  loaded: Loaded;
}

const contentKey = (table: string, hash: string): Key => ({ pk: `CONTENT#${table}#${hash}`, sk: 'LOADED' });
const nameKey = (table: string, name: string): Key => ({ pk: `NAME#${table}#${sha256(name)}`, sk: 'LOADED' });

const keysOf = (table: string, files: Pick<Loaded, 'contentHash' | 'name'>[]): Key[] =>
  files.flatMap(({ contentHash, name }) => [contentKey(table, contentHash), nameKey(table, name)]);

/** The latest load of each content, and the latest under each file name. */
class LoadHistory {
  private readonly byContent = new Map<string, Loaded>();
  private readonly byName = new Map<string, Loaded>();

  constructor(remembered: Remembered[]) {
    for (const { by, loaded } of remembered) {
      if (by === 'content') this.byContent.set(loaded.contentHash, loaded);
      else this.byName.set(loaded.name, loaded);
    }
  }

  /** The load that makes this file needless. In a keyed table, a snapshot that goes A, B, A must load A again. */
  alreadyLoaded({ contentHash, name }: Pick<Loaded, 'contentHash' | 'name'>, keyed: boolean): Loaded | undefined {
    const same = this.byContent.get(contentHash);
    const namesake = this.byName.get(name);
    const replacedSince = same && namesake && namesake.contentHash !== contentHash && namesake.fileId > same.fileId;
    return keyed && replacedSince ? undefined : same;
  }

  add(loaded: Loaded): void {
    this.byContent.set(loaded.contentHash, loaded);
    this.byName.set(loaded.name, loaded);
  }
}

/** Remembers what each table has loaded. `table` is `pipeline.table`. */
export class Contents {
  constructor(private readonly store: Store) {}

  /** What is remembered about these files' contents and names. */
  async historyOf(table: string, files: Pick<Loaded, 'contentHash' | 'name'>[]): Promise<LoadHistory> {
    return new LoadHistory(await this.store.getAll<Remembered>(keysOf(table, files)));
  }

  /** Lets the files of a run be loaded again. What a later run has put in their place stays. */
  async forget(table: string, files: Pick<Loaded, 'contentHash' | 'name'>[], runId: string): Promise<void> {
    const remembered = await this.store.getAll<Remembered>(keysOf(table, files));
    await this.store.deleteAll(
      remembered
        .filter(({ loaded }) => loaded.runId === runId)
        .map(({ by, loaded }) =>
          by === 'content' ? contentKey(table, loaded.contentHash) : nameKey(table, loaded.name),
        ),
    );
  }

  /** `files` are in upload order. */
  remember(table: string, files: Loaded[]): Promise<void> {
    return this.store.putAll(
      files.flatMap((loaded): [Key, Remembered][] => [
        [contentKey(table, loaded.contentHash), { by: 'content', loaded }],
        [nameKey(table, loaded.name), { by: 'name', loaded }],
      ]),
    );
  }
}
