import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isPassedOver } from '../runtime/object-keys.js';

async function walk(folder: string, prefix: string, wanted: (name: string) => boolean): Promise<string[]> {
  const found: string[][] = [];
  for (const entry of await readdir(join(folder, prefix), { withFileTypes: true })) {
    const name = prefix + entry.name;
    if (isPassedOver(name)) continue;
    if (entry.isDirectory()) found.push(await walk(folder, `${name}/`, wanted));
    else if (wanted(name) && (entry.isFile() || (await stat(join(folder, name)).catch(() => undefined))?.isFile()))
      found.push([name]);
  }
  return found.flat();
}

/** The files under a folder, as paths from it, in name order with `2` before `10`. */
export async function filesUnder(folder: string, wanted: (name: string) => boolean = () => true): Promise<string[]> {
  const names = await walk(folder, '', wanted);
  return names.length > 1 ? names.sort(new Intl.Collator('en', { numeric: true }).compare) : names;
}
