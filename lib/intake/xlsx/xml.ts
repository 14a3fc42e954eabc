import { SaxesParser } from 'saxes';
import { MAX_LINE_BYTES } from '../limits.js';
import { ReadError } from '../read-error.js';

/** Names come without their namespace prefix. `close` gets the text since the last tag opened. */
export interface XmlHandlers {
  open?(name: string, attributes: Record<string, string | undefined>): void;
  close?(name: string, text: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Parses XML, and pauses after each chunk so that the caller can take what the handlers have made. */
export async function* streamXml(chunks: AsyncIterable<Buffer>, handlers: XmlHandlers): AsyncGenerator<void> {
  const parser = new SaxesParser();
  let [text, sinceTag] = ['', 0];
  for (const event of ['text', 'cdata'] as const) parser.on(event, (more) => (text += more));
  parser.on('opentag', ({ name, attributes }) => {
    [text, sinceTag] = ['', 0];
    handlers.open?.(localName(name), attributes);
  });
  parser.on('closetag', ({ name }) => handlers.close?.(localName(name), text));

  const decoder = new TextDecoder('utf-8', { fatal: true });
  for await (const chunk of chunks) {
    if ((sinceTag += chunk.length) > MAX_LINE_BYTES) throw new ReadError('a cell is longer than the limit of 1 MiB.');
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.close();
}

export async function readXml(chunks: AsyncIterable<Buffer>, handlers: XmlHandlers): Promise<void> {
  for await (const _chunk of streamXml(chunks, handlers));
}
