import { rename, rm } from 'node:fs/promises';
import { readBytes, saveContent } from './content.js';
import type { Workspace } from './engine.js';
import { isZip } from './open-reader.js';
import { damaged, ReadError } from './read-error.js';
import type { Zip } from './zip.js';

/** What a workbook or another document has, and an archive of plain files does not. */
const OF_DOCUMENTS = ['xl/workbook.xml', '[Content_Types].xml', 'mimetype'];
const NO_DATA = /\/$|(^|\/)(__MACOSX\/|\.|thumbs\.db$|desktop\.ini$|_SUCCESS$)/i;
const MAX_FILES = 100;

export const blamingArchive = (error: unknown): never => {
  throw damaged('zip archive', error);
};

export interface Archive {
  zip: Zip;
  /** The largest first. */
  files: string[];
}

/** Opens a file if it is a zip archive of plain files. `wanted` may name the only one to look at. */
export async function openArchive(workspace: Workspace, path: string, wanted?: string): Promise<Archive | undefined> {
  if (!isZip(await readBytes(path, 4))) return undefined;
  const { Zip } = await import('./zip.js');
  const zip = workspace.keep(
    await Zip.open(path).catch((error: unknown) => {
      throw damaged('xlsx workbook or zip archive', error);
    }),
  );
  if (OF_DOCUMENTS.some((name) => zip.has(name))) return undefined;
  const files = zip.names.filter((name) => !NO_DATA.test(name));
  const named = files.filter((name) => [name, name.split('/').at(-1)].includes(wanted));
  if (files.length === 0) throw new ReadError('the zip archive is empty.');
  if (named.length === 0 && files.length > MAX_FILES)
    throw new ReadError(`the zip archive has more files than the limit of ${MAX_FILES}. Unpack it.`);
  return { zip, files: named.length > 0 ? named : files };
}

/** Puts one of an archive's files in its place, and gives that file's SHA-256. */
export async function extract({ zip }: Archive, name: string, path: string): Promise<string> {
  const { contentHash } = await saveContent(zip.bytes(name), `${path}.entry`).catch(blamingArchive);
  await rm(path);
  await rename(`${path}.entry`, path);
  return contentHash;
}
