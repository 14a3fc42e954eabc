import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { checkSize } from './limits.js';
import { quoted, ReadError } from './read-error.js';

const MAX_ENTRIES = 10_000;

/** A zip archive, none of whose files is ever held whole. */
export class Zip {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(path: string): Promise<Zip> {
    const zip = await promisify<string, yauzl.Options, ZipFile>(yauzl.open)(path, {
      autoClose: false,
      lazyEntries: true,
    });
    const entries = new Map<string, Entry>();
    await new Promise((resolve, reject) => {
      if (zip.entryCount > MAX_ENTRIES) throw new ReadError('the archive has more files than the limit of 10,000.');
      zip
        .on('entry', (entry: Entry) => {
          entries.set(entry.fileName, entry);
          zip.readEntry();
        })
        .on('end', resolve)
        .on('error', reject)
        .readEntry();
    }).catch((error: unknown) => {
      zip.close();
      throw error;
    });
    return new Zip(zip, entries);
  }

  /** The largest first. */
  get names(): string[] {
    return [...this.entries.values()]
      .sort((left, right) => right.uncompressedSize - left.uncompressedSize)
      .map(({ fileName }) => fileName);
  }

  has(name: string): boolean {
    return this.find(name) !== undefined;
  }

  async *bytes(name: string): AsyncGenerator<Buffer> {
    const entry = this.find(name);
    if (!entry) throw new Error(`it lacks ${name}`);
    if (entry.isEncrypted()) throw new ReadError(`${quoted(name)} has a password. Pack it without one.`);
    checkSize(entry.uncompressedSize, 'unpacked, the file');
    let checksum = 0;
    for await (const chunk of (await promisify<Entry, Readable>(this.zip.openReadStream.bind(this.zip))(
      entry,
    )) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`${name} fails its checksum`);
  }

  close(): void {
    this.zip.close();
  }

  private find(name: string): Entry | undefined {
    return (
      this.entries.get(name) ?? [...this.entries].find(([other]) => other.toLowerCase() === name.toLowerCase())?.[1]
    );
  }
}
