import type { Cell } from './athena.js';

const [QUOTE, COMMA, LINE_END] = [34, 44, 10];

/** Reads the whole records of a text into `rows`, and gives what is left of it. */
function readRecords(text: string, rows: Cell[][]): string {
  let [recordStart, row]: [number, Cell[]] = [0, []];
  for (let at = 0; at < text.length; at++) {
    if (text.charCodeAt(at) === QUOTE) {
      const first = text.indexOf('"', at + 1);
      let close = first;
      while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
      if (close < 0 || close + 1 === text.length) break;
      const value = text.slice(at + 1, close);
      row.push(close === first ? value : value.replaceAll('""', '"'));
      at = close + 1;
    } else row.push(null);
    const next = text.charCodeAt(at);
    if (next === LINE_END) {
      rows.push(row);
      [recordStart, row] = [at + 1, []];
    } else if (next !== COMMA) throw new Error("The result's file is not as Athena writes one.");
  }
  return text.slice(recordStart);
}

/**
 * The rows of a result's file, without its header. Athena quotes every value, and writes nothing for null. A general CSV
 * parser tells those apart only by a call for each cell, which takes many times as long.
 */
export async function* rowsInResult(chunks: AsyncIterable<string>): AsyncGenerator<Cell[][]> {
  let [rest, toSkip] = ['', 1];
  for await (const chunk of chunks) {
    const rows: Cell[][] = [];
    rest = readRecords(rest + chunk, rows);
    if (rows.length === 0) continue;
    yield rows.slice(toSkip);
    toSkip = 0;
  }
  if (rest !== '' || toSkip > 0) throw new Error("The result's file is cut short.");
}
