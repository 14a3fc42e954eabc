import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/** Has `write` make a file under another name first, so that a failure leaves whatever was there. */
export async function writeWhole(path: string, write: (partial: string) => Promise<void>): Promise<void> {
  const partial = `${path}.part`;
  await mkdir(dirname(path), { recursive: true });
  try {
    await write(partial);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}
