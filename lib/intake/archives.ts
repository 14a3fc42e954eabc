import { rename, rm } from 'node:fs/promises';
import { readBytes, saveContent } from './content.js';
import type { Workspace } from './engine.js';
import { isZip } from './open-reader.js';
import { isNamed, isPassedOver, mayBeMissed } from './passed-over.js';
import { damaged, ReadError, wayOut } from './read-error.js';
import { listed } from './remarks.js';
import type { Zip } from './zip.js';

/** What a workbook or another document has, and an archive of plain files does not. */
const OF_DOCUMENTS = ['xl/workbook.xml', '[Content_Types].xml', 'mimetype'];
const MAX_FILES = 100;

export const blamingArchive = (error: unknown): never => {
  throw damaged('zip archive', error);
};

export interface Archive {
  zip: Zip;
  /** The largest first. */
  files: string[];
  /** Those that are left out of `files` for their names, and may be missed. */
  passedOver: string[];
}

/** Opens a file if it is a zip archive of plain files. */
export async function openZip(workspace: Workspace, path: string): Promise<Zip | undefined> {
  if (!isZip(await readBytes(path, 4))) return undefined;
  const { Zip } = await import('./zip.js');
  const zip = workspace.keep(
    await Zip.open(path).catch((error: unknown) => {
      throw damaged('xlsx workbook or zip archive', error);
    }),
  );
  return OF_DOCUMENTS.some((name) => zip.has(name)) ? undefined : zip;
}

/** Opens an archive, with the files to choose from. `wanted` may name the only one to look at, even one that would be passed over. */
export async function openArchive(workspace: Workspace, path: string, wanted?: string): Promise<Archive | undefined> {
  const zip = await openZip(workspace, path);
  if (!zip) return undefined;
  const files = zip.names.filter((name) => !isPassedOver(name));
  const passedOver = zip.names.filter((name) => isPassedOver(name) && mayBeMissed(name));
  const isWanted = (name: string): boolean => isNamed(name, wanted);
  const named = (files.some(isWanted) ? files : zip.names).filter(isWanted);
  if (named.length > 0) return { zip, files: named, passedOver: [] };
  if (files.length === 0)
    throw new ReadError(
      passedOver.length === 0
        ? 'the zip archive is empty.'
        : `the zip archive has only names that are passed over: ${listed(passedOver)}. To read one, ${wayOut('sheet', 'NAME')}`,
    );
  if (files.length > MAX_FILES)
    throw new ReadError(`the zip archive has more files than the limit of ${MAX_FILES}. Unpack it.`);
  return { zip, files, passedOver };
}

/** Puts one of an archive's files in its place, and gives that file's SHA-256. */
export async function extract(zip: Zip, name: string, path: string): Promise<string> {
  const { contentHash } = await saveContent(zip.bytes(name), `${path}.entry`).catch(blamingArchive);
  await rm(path);
  await rename(`${path}.entry`, path);
  return contentHash;
}
