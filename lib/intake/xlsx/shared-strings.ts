import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';

const LETTERS_IN_MEMORY = 8_000_000;

/** A workbook's texts, by number. Past the first few megabytes they are kept on disk. */
export class SharedStrings {
  private readonly first: string[] = [];
  private readonly offsets = [0];
  private letters = 0;
  private file?: number;

  constructor(private readonly path: string) {}

  add(text: string): void {
    this.letters += text.length + 1;
    if (this.letters <= LETTERS_IN_MEMORY) return void this.first.push(text);
    writeFileSync((this.file ??= openSync(this.path, 'w+')), text);
    this.offsets.push((this.offsets.at(-1) ?? 0) + Buffer.byteLength(text));
  }

  at(index: number): string {
    const known = this.first[index];
    if (known !== undefined) return known;
    const [start, end] = [this.offsets[index - this.first.length], this.offsets[index - this.first.length + 1]];
    if (this.file === undefined || start === undefined || end === undefined)
      throw new Error(`it lacks its text number ${index}`);
    const bytes = Buffer.allocUnsafe(end - start);
    readSync(this.file, bytes, 0, bytes.length, start);
    return bytes.toString();
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }
}
