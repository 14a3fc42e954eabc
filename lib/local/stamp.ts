import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FORMAT_VERSION } from '../model/plan.js';
import { writeWhole } from '../write-whole.js';

interface Stamp {
  formatVersion: number;
  /** Of the plan that the home's tables were last brought up to. */
  planHash?: string;
}

const stampPath = (home: string): string => join(home, 'home.json');

export async function readStamp(home: string): Promise<Stamp | undefined> {
  if (!existsSync(stampPath(home))) return undefined;
  const stamp = JSON.parse(await readFile(stampPath(home), 'utf8')) as Stamp;
  if (stamp.formatVersion > FORMAT_VERSION) {
    throw new Error(
      `${home} has format ${stamp.formatVersion}, and this Sluice reads up to ${FORMAT_VERSION}. Upgrade Sluice to open it.`,
    );
  }
  return stamp;
}

export async function writeStamp(home: string, planHash: string): Promise<void> {
  const text = `${JSON.stringify({ formatVersion: FORMAT_VERSION, planHash })}\n`;
  await writeWhole(stampPath(home), (partial) => writeFile(partial, text));
}
