import { MAX_LINE_BYTES, rowTooLong } from '../limits.js';

export interface Line {
  line: number;
  text: string;
}

/** The lines that are not blank, whatever their ends. */
export async function* linesOf(chunks: AsyncIterable<string>): AsyncGenerator<Line> {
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
  if (rest.trim() !== '') yield { line: line + 1, text: rest.replace(/\r$/, '') };
}

export const linesIn = (text: string): Line[] =>
  text.split(/\r\n|\r|\n/).map((text, index) => ({ line: index + 1, text }));
