import { copyFile, stat, truncate } from 'node:fs/promises';
import { readBytes } from '../content.js';
import type { SavedFile } from '../format.js';
import { MAX_LINE_BYTES } from '../limits.js';
import { ReadError } from '../read-error.js';
import type { TextFile } from './encoding.js';
import { blocksOf } from './survey.js';

/** Old DOS programs end a file with Ctrl-Z, and spreadsheets with rows of bare separators. */
const isFilled = (line: string): boolean => /[^ \t\r\n,;|]/.test(line.replace('\x1a', ''));

async function countLines(path: string): Promise<number> {
  let [lines, last] = [1, ''];
  for await (const block of blocksOf(path)) {
    const text = block.toString('latin1');
    lines += (text.match(/\r\n?|\n/g)?.length ?? 0) - Number(last === '\r' && text.startsWith('\n'));
    last = text.at(-1) ?? '';
  }
  return lines;
}

/** The text without the lines that `footer` says are no rows. */
export async function withoutFooter(
  { workspace, options: { footer = 0 }, remarks, path: upload }: SavedFile,
  file: TextFile,
): Promise<TextFile> {
  if (footer === 0) return file;
  const { size } = await stat(file.path);
  const offset = Math.max(size - MAX_LINE_BYTES, file.start);
  const lines = (await readBytes(file.path, size - offset, offset)).toString('latin1').split(/(?<=\n|\r(?!\n))/);
  const filled = lines.flatMap((text, index) => (isFilled(text) ? index : [])).slice(-footer);
  const [first] = filled;
  if (first === undefined) return file;
  if (first === 0 && offset > file.start) throw new ReadError('the footer is longer than the limit of 1 MiB.');

  const end = offset + lines.slice(0, first).join('').length;
  const path = file.path === upload ? workspace.path('body') : file.path;
  if (path !== file.path) await copyFile(file.path, path);
  await truncate(path, end);
  const line = await countLines(path);
  remarks.passOverRows(
    'of the footer',
    filled.map((index) => ({ line: line + index - first, text: Buffer.from(lines[index] ?? '', 'latin1').toString() })),
  );
  return { ...file, path, head: Buffer.from(file.head).toString('utf8', 0, end - file.start) };
}
