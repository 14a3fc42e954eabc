import { formatCount, plural } from '../model/words.js';
import { quoted } from './read-error.js';

/** They are stored in the file's audit record. */
const MAX_SENTENCES = 30;
const MAX_NAMES = 20;

export function listed(names: string[]): string {
  const more = names.length > MAX_NAMES ? ` and ${formatCount(names.length - MAX_NAMES)} more` : '';
  return names.slice(0, MAX_NAMES).map(quoted).join(', ') + more;
}

/** What a reading has to own up to: all that it guessed, changed or left out. Saying a thing again adds nothing. */
export class Remarks {
  private readonly said = new Set<string>();
  private readonly ignored = new Set<string>();

  say(sentence: string): void {
    if (this.said.size <= MAX_SENTENCES) this.said.add(sentence);
  }

  ignore(columns: string[]): void {
    for (const column of columns) this.ignored.add(column);
  }

  /** `text` is that of the first of the lines. */
  passOver(where: string, lines: { first: number; last: number; count: number }, text: string): void {
    const { first, last, count } = lines;
    const range = count === 1 ? `line ${first}` : `lines ${first} to ${last}, starting`;
    this.say(`Passed over ${plural(count, 'line')} ${where} (${range}: ${quoted(text.trim())}).`);
  }

  passOverRows(where: string, rows: { line: number; text: string }[]): void {
    const [first] = rows;
    if (first)
      this.passOver(where, { first: first.line, last: rows.at(-1)?.line ?? 0, count: rows.length }, first.text);
  }

  get sentences(): string[] {
    const ignored = [...this.ignored];
    return [
      ...[...this.said].slice(0, MAX_SENTENCES),
      ...(this.said.size > MAX_SENTENCES ? ['There are more warnings than these.'] : []),
      ...(ignored.length > 0
        ? [`Ignored the extra ${ignored.length > 1 ? 'columns' : 'column'} ${listed(ignored)}.`]
        : []),
    ];
  }
}
