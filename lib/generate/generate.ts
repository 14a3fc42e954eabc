import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { writeWhole } from '../write-whole.js';
import { clickstream } from './clickstream.js';
import { holdings } from './holdings.js';
import { inventory } from './inventory.js';
import type { Maker } from './maker.js';
import { marketplace } from './marketplace.js';
import { Random } from './random.js';
import { sales } from './sales.js';

export const MAKERS = new Map(Object.entries({ sales, holdings, inventory, marketplace, clickstream }));

export interface GenerateOptions {
  /** Per table. A dimension always has one. */
  files: number;
  /** Per file. */
  rows: number;
  /** The share of spoiled rows, in percent. */
  faults: number;
  /** Seconds between files. */
  pause: number;
  seed: string;
}

const CHUNK = 1 << 16;

/** No made-up value has a quote or a line break. */
const cell = (value: string | number): string | number =>
  typeof value === 'string' && value.includes(',') ? `"${value}"` : value;

/** Writes one table's files, each of which appears whole, and gives their paths as they do. */
export async function* generateTable(maker: Maker, folder: string, options: GenerateOptions): AsyncGenerator<string> {
  const total = options.files * options.rows;
  const [files, rows] = maker.size ? [1, maker.size(total)] : [options.files, options.rows];
  const random = new Random(`${options.seed} ${maker.header}`);

  function* text(firstRow: number): Generator<string> {
    let chunk = `${maker.header}\n`;
    for (let index = firstRow; index < firstRow + rows; index++) {
      const row = maker.row(random, index, total);
      if (maker.faults && random.chance(options.faults)) {
        const [column, value] = random.pick(maker.faults);
        row[column] = value;
      }
      chunk += `${row.map(cell).join()}\n`;
      if (chunk.length < CHUNK) continue;
      yield chunk;
      chunk = '';
    }
    yield chunk;
  }

  for (let file = 0; file < files; file++) {
    if (file > 0) await sleep(options.pause * 1000);
    const path = join(folder, `${maker.table}_batch_${String(file).padStart(3, '0')}.csv`);
    await writeWhole(path, (partial) => writeFile(partial, text(file * rows)));
    yield path;
  }
}
