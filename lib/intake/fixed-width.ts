import { createReadStream } from 'node:fs';
import type { InputColumn } from '../model/plan.js';
import { plural } from '../model/words.js';
import { fillCells, NO_DAMAGE, trimmed } from './cells.js';
import type { SavedFile, Split } from './format.js';
import { namesAll, noHeader } from './header.js';
import { HEADER_SEARCH_ROWS } from './limits.js';
import { quoted } from './read-error.js';
import { spool } from './spool.js';
import type { TextFile } from './text/encoding.js';
import { linesIn, linesOf, type Line } from './text/lines.js';

const placesOf = (input: InputColumn[]) => input.map(({ at }) => at ?? { start: 1, length: 0 });

export function cellsAt(text: string, input: InputColumn[]): string[] {
  const letters = [...text];
  return placesOf(input).map(({ start, length }) =>
    letters
      .slice(start - 1, start - 1 + length)
      .join('')
      .trim(),
  );
}

/** SQL for the text of a line that is in none of its columns. */
function outside(input: InputColumn[]): string {
  const gaps = [];
  let next = 1;
  for (const { start, length } of placesOf(input).sort((left, right) => left.start - right.start)) {
    if (start > next) gaps.push(`substr(c1, ${next}, ${start - next})`);
    next = Math.max(next, start + length);
  }
  return trimmed(`concat_ws(' ', ${[...gaps, `substr(c1, ${next})`].join(', ')})`);
}

/** Such a file has no header, unless a line near its top names the columns in their places, or `header` gives one. */
export async function splitFixedWidth(saved: SavedFile, file: TextFile, input: InputColumn[]): Promise<Split> {
  const { workspace, options, remarks } = saved;
  const top = linesIn(file.head);
  const isHeader = ({ text }: Line): boolean => namesAll(cellsAt(text, input), input);
  const header = options.header ? top[options.header - 1] : top.slice(0, HEADER_SEARCH_ROWS).find(isHeader);
  const headerLine = options.header || (header?.line ?? 0);
  remarks.passOverRows(
    'above the header',
    top.filter(({ line, text }) => line < headerLine && text.trim() !== ''),
  );

  async function* body(): AsyncGenerator<Line> {
    for await (const row of linesOf(createReadStream(file.path, { start: file.start, encoding: 'utf8' })))
      if (row.line > headerLine && row.text !== header?.text && row.text !== '\x1a') yield row;
  }
  const from = await spool(workspace, 'lines.csv', 2, body(), ({ line, text }) => [String(line), text]);
  return {
    header: { ...noHeader(input), ...(headerLine > 0 && { place: `line ${headerLine}` }) },
    reading: { format: 'fixed width', encoding: file.encoding },
    likelyMark: 'dot',
    isDotSure: true,
    async fill(mark) {
      await fillCells(saved, input, mark, {
        from,
        cells: placesOf(input).map(({ start, length }) => `nullif(trim(substr(c1, ${start}, ${length}), ' '), '')`),
        carry: ['c0::bigint AS line', `${outside(input)} AS outside`],
        skipped: 'false',
        damage: NO_DAMAGE,
      });
      const { lines, line, text } =
        (await workspace.first(
          'SELECT count(*) AS lines, min(line) AS line, arg_min(outside, line) AS text FROM cells WHERE outside IS NOT NULL',
        )) ?? {};
      if (text !== undefined)
        remarks.say(
          `Ignored text outside the declared columns in ${plural(Number(lines), 'line')} (line ${line}: ${quoted(text)}).`,
        );
      return 'cells';
    },
  };
}
