import { MAX_LINE_BYTES, rowTooLong } from '../limits.js';
import { ReadError } from '../read-error.js';

/** The text of one record, not parsed yet. */
export interface JsonItem {
  line: number;
  text: string;
}

export async function* jsonLines(chunks: AsyncIterable<string>): AsyncGenerator<JsonItem> {
  let [line, rest] = [0, ''];
  for await (const chunk of chunks) {
    const texts = (rest + chunk).split(/\r\n|\n|\r(?!$)/);
    rest = texts.pop() ?? '';
    for (const text of texts) {
      if (text.length > MAX_LINE_BYTES) throw rowTooLong(line + 1);
      line++;
      if (text.trim() !== '') yield { line, text };
    }
    if (rest.length > MAX_LINE_BYTES) throw rowTooLong(line + 1);
  }
  if (rest.trim() !== '') yield { line: line + 1, text: rest };
}

/** Cuts an array, or objects that follow each other, into items. Only brackets and quotes are followed here. */
export async function* jsonElements(chunks: AsyncIterable<string>): AsyncGenerator<JsonItem> {
  let [line, depth, inArray, inString, escaped] = [1, 0, false, false, false];
  let lastLine = 0;
  let item: JsonItem | undefined;
  for await (const chunk of chunks) {
    let start = 0;
    for (let index = 0; index < chunk.length; index++) {
      const letter = chunk.charAt(index);
      if (letter === '\n') line++;
      if (inString) {
        inString = escaped || letter !== '"';
        escaped = !escaped && letter === '\\';
        continue;
      }
      if (item && depth === 0 && (letter === ',' || letter === ']')) {
        yield { ...item, text: item.text + chunk.slice(start, index) };
        item = undefined;
      }
      if (!item) {
        const isBracket = letter === (inArray ? ']' : '[');
        if (isBracket) inArray = !inArray;
        if (isBracket || letter === ',' || letter.trim() === '') continue;
        // A row is known by its line, so items that share one are numbered on from it.
        lastLine = Math.max(line, lastLine + 1);
        [item, start] = [{ line: lastLine, text: '' }, index];
      }
      if (letter === '"') inString = true;
      else if (letter === '{' || letter === '[') depth++;
      else if ((letter === '}' || letter === ']') && --depth === 0) {
        yield { ...item, text: item.text + chunk.slice(start, index + 1) };
        item = undefined;
      }
    }
    if (item && (item.text += chunk.slice(start)).length > MAX_LINE_BYTES) throw rowTooLong(item.line);
  }
  if (item || inArray)
    throw new ReadError(`line ${item?.line ?? line}: the JSON is cut off, or a bracket or quote is never closed.`);
}
