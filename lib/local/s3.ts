import type {
  CopyObjectRequest,
  DeleteObjectsRequest,
  GetObjectRequest,
  PutObjectCommandInput,
} from '@aws-sdk/client-s3';
import { randomUUID } from 'node:crypto';
import { constants, createReadStream, existsSync, ReadStream } from 'node:fs';
import { copyFile, link, mkdir, readFile, rm, rmdir, stat, truncate, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { writeWhole } from '../write-whole.js';
import { serviceError, type Operations } from './answer.js';

export interface ObjectCreated {
  bucket: string;
  key: string;
  versionId: string;
  size: number;
}

/**
 * S3 in a folder. The versioned bucket keeps each object under its version id, so any key is safe on any file
 * system. The other keeps objects under their keys, where the SQL engine reads them.
 */
export class LocalS3 {
  constructor(
    private readonly root: string,
    private readonly versionedBucket: string,
    private readonly notify: (created: ObjectCreated) => void,
  ) {}

  readonly operations: Operations = {
    PutObject: (request: PutObjectCommandInput) => this.put(request),
    CopyObject: (request: CopyObjectRequest) => this.copy(request),
    HeadObject: (request: GetObjectRequest) => this.head(request, 'NotFound'),
    GetObject: async (request: GetObjectRequest) => ({
      ...(await this.head(request, 'NoSuchKey')),
      Body: createReadStream(this.pathOf(request), { highWaterMark: 1 << 20 }),
    }),
    DeleteObjects: (request: DeleteObjectsRequest) => this.deleteAll(request),
  };

  /** Has `write` make an object of the bucket that keeps no versions. */
  readonly store = async (url: string, write: (path: string) => Promise<unknown>): Promise<void> => {
    const path = join(this.root, url.slice('s3://'.length));
    await mkdir(dirname(path), { recursive: true });
    await write(path);
  };

  /** Does the work of lifecycle rules. A place is a bucket, or a bucket and a prefix. */
  async clear(places: string[]): Promise<void> {
    await Promise.all(places.map((place) => rm(join(this.root, place), { recursive: true, force: true })));
  }

  private pathOf({ Bucket = '', Key = '', VersionId = 'none' }: GetObjectRequest): string {
    return join(this.root, Bucket, Bucket === this.versionedBucket ? VersionId : Key);
  }

  private async put({
    Bucket = '',
    Key = '',
    Body,
    Metadata,
    IfNoneMatch,
    ContentLength,
  }: PutObjectCommandInput): Promise<object> {
    if (Buffer.byteLength(Key) > 1024) throw serviceError('KeyTooLongError', 'Your key is too long');
    const VersionId = Bucket === this.versionedBucket ? randomUUID() : undefined;
    const path = this.pathOf({ Bucket, Key, VersionId });
    if (IfNoneMatch === '*' && existsSync(path)) throw serviceError('PreconditionFailed', `${Key} exists already.`);
    await writeWhole(path, async (partial) => {
      if (Body instanceof ReadStream) await copyFile(Body.path, partial, constants.COPYFILE_FICLONE);
      else await writeFile(partial, (Body ?? '') as string | Uint8Array);
      if (ContentLength !== undefined && (await stat(partial)).size > ContentLength)
        await truncate(partial, ContentLength);
      if (VersionId) await writeFile(`${path}.json`, JSON.stringify({ Key, Metadata }));
    });
    if (VersionId) this.notify({ bucket: Bucket, key: Key, versionId: VersionId, size: (await stat(path)).size });
    return { VersionId };
  }

  private async copy({ Bucket, Key, CopySource = '' }: CopyObjectRequest): Promise<object> {
    const [, from, key = '', version] = /^([^/]*)\/([^?]*)(?:\?versionId=(.*))?$/.exec(CopySource) ?? [];
    const source = { Bucket: from, Key: decodeURIComponent(key), VersionId: version };
    await this.head(source, 'NoSuchKey');
    // No object is ever changed, so the two can share their bytes.
    const [origin, path] = [this.pathOf(source), this.pathOf({ Bucket, Key })];
    await mkdir(dirname(path), { recursive: true });
    await link(origin, path).catch(() => writeWhole(path, (partial) => copyFile(origin, partial)));
    return {};
  }

  private async head(request: GetObjectRequest, missing: string): Promise<object> {
    const path = this.pathOf(request);
    if (!existsSync(path)) throw serviceError(missing, `There is no object ${request.Key}.`);
    const described = request.Bucket === this.versionedBucket ? await readFile(`${path}.json`, 'utf8') : '{}';
    const { Metadata = {} } = JSON.parse(described) as { Metadata?: object };
    return { Metadata, ContentLength: (await stat(path)).size };
  }

  private async deleteAll({ Bucket, Delete }: DeleteObjectsRequest): Promise<object> {
    const objects = Delete?.Objects ?? [];
    if (objects.length === 0 || objects.length > 1000)
      throw serviceError('MalformedXML', 'Delete takes 1 to 1,000 objects.');
    const paths = objects.map(({ Key, VersionId }) => this.pathOf({ Bucket, Key, VersionId }));
    for (const path of paths) await rm(path, { force: true });
    // S3 has no empty folders. One that still has objects refuses, as it should.
    for (const folder of new Set(paths.map(dirname))) await rmdir(folder).catch(() => {});
    return {};
  }
}
