import {
  CopyObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  type GetObjectCommandOutput,
} from '@aws-sdk/client-s3';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Upload } from '../ledger/records.js';
import { keptKey } from '../runtime/object-keys.js';
import type { Services } from '../runtime/services.js';

interface Place {
  Bucket: string;
  Key: string;
  VersionId?: string;
  IfMatch?: string;
}

export const isMissing = (error: unknown): boolean =>
  ['NotFound', 'NoSuchKey', 'NoSuchVersion', 'PreconditionFailed'].includes((error as Error).name);

const uploadOf = ({ settings }: Services, { bucket, key, versionId, eTag }: Upload): Place => ({
  Bucket: bucket ?? settings.uploadBucket,
  Key: key,
  VersionId: versionId,
  IfMatch: eTag,
});

export const keptAs = ({ settings }: Services, hash: string): Place => ({
  Bucket: settings.warehouseBucket,
  Key: keptKey(hash),
});

const exists = ({ clients }: Services, place: Place): Promise<boolean> =>
  clients.s3.send(new HeadObjectCommand(place)).then(
    () => true,
    (error: unknown) => (isMissing(error) ? false : Promise.reject(error as Error)),
  );

/** Leaves an object that is there already as it is. */
export async function putOnce({ clients }: Services, place: Place, path: string): Promise<void> {
  const { size } = await stat(path);
  const Body = createReadStream(path);
  try {
    await clients.s3.send(new PutObjectCommand({ ...place, Body, ContentLength: size, IfNoneMatch: '*' }));
  } catch (error) {
    if ((error as Error).name !== 'PreconditionFailed') throw error;
  } finally {
    Body.on('error', () => {}).destroy();
  }
}

/** Keeps a file's bytes, once per content. Of an archive only `entry`, the path of the file that was read, is kept. */
export async function keep(services: Services, file: Upload, hash: string, entry?: string): Promise<void> {
  const place = keptAs(services, hash);
  if (await exists(services, place)) return;
  if (entry !== undefined) return putOnce(services, place, entry);
  const { Bucket, Key, VersionId, IfMatch } = uploadOf(services, file);
  const CopySource = `${Bucket}/${Key.split('/').map(encodeURIComponent).join('/')}${VersionId ? `?versionId=${encodeURIComponent(VersionId)}` : ''}`;
  await services.clients.s3.send(
    new CopyObjectCommand({ ...place, CopySource, CopySourceIfMatch: IfMatch, TaggingDirective: 'REPLACE' }),
  );
}

/** A file that was not kept may still be among the uploads. */
export const canReadAgain = async (services: Services, file: Upload, hash: string): Promise<boolean> =>
  (await exists(services, keptAs(services, hash))) || exists(services, uploadOf(services, file));

export async function bytesOf(services: Services, file: Upload): Promise<GetObjectCommandOutput> {
  const get = (place: Place) => services.clients.s3.send(new GetObjectCommand(place));
  if (!file.replay) return get(uploadOf(services, file));
  return get(keptAs(services, file.replay.hash)).catch((error: unknown) =>
    isMissing(error) ? get(uploadOf(services, file)) : Promise.reject(error as Error),
  );
}
