import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { checkSize, MAX_LINE_BYTES } from '../limits.js';
import { ReadError } from '../read-error.js';

/** Names come without their namespace prefix. `close` gets the text since the last tag opened. */
export interface XmlHandlers {
  open?(name: string, attributes: Record<string, string | undefined>): void;
  close?(name: string, text: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** A zip file of XML parts, none of which is ever held whole. */
export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(path: string): Promise<Archive> {
    const zip = await promisify<string, yauzl.Options, ZipFile>(yauzl.open)(path, { autoClose: false });
    const entries = new Map<string, Entry>();
    await new Promise((resolve, reject) => {
      zip
        .on('entry', (entry: Entry) => entries.set(entry.fileName.toLowerCase(), entry))
        .on('end', resolve)
        .on('error', reject);
    }).catch((error: unknown) => {
      zip.close();
      throw error;
    });
    return new Archive(zip, entries);
  }

  has(part: string): boolean {
    return this.entries.has(part.toLowerCase());
  }

  /** Parses a part, and pauses after each chunk so that the caller can take what the handlers have made. */
  async *stream(part: string, handlers: XmlHandlers): AsyncGenerator<void> {
    const entry = this.entries.get(part.toLowerCase());
    if (!entry) throw new Error(`it lacks ${part}`);
    checkSize(entry.uncompressedSize, 'unpacked, the workbook');
    const parser = new SaxesParser();
    let [text, sinceTag] = ['', 0];
    for (const event of ['text', 'cdata'] as const) parser.on(event, (more) => (text += more));
    parser.on('opentag', ({ name, attributes }) => {
      [text, sinceTag] = ['', 0];
      handlers.open?.(localName(name), attributes);
    });
    parser.on('closetag', ({ name }) => handlers.close?.(localName(name), text));

    const decoder = new TextDecoder('utf-8', { fatal: true });
    let checksum = 0;
    for await (const chunk of (await promisify<Entry, Readable>(this.zip.openReadStream.bind(this.zip))(
      entry,
    )) as AsyncIterable<Buffer>) {
      if ((sinceTag += chunk.length) > MAX_LINE_BYTES) throw new ReadError('a cell is longer than the limit of 1 MiB.');
      checksum = crc32(chunk, checksum);
      parser.write(decoder.decode(chunk, { stream: true }));
      yield;
    }
    parser.close();
    if (checksum !== entry.crc32) throw new Error(`${part} fails its checksum`);
  }

  async read(part: string, handlers: XmlHandlers): Promise<void> {
    for await (const _chunk of this.stream(part, handlers));
  }

  close(): void {
    this.zip.close();
  }
}
