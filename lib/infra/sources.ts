import { Token } from 'aws-cdk-lib';
import { Match, Rule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { sha256 } from '../ledger/ids.js';
import { findTable, tableId, takesFiles, type Plan } from '../model/plan.js';
import { prefixOf, type Source } from '../runtime/sources.js';
import type { Functions } from './functions.js';
import { allow } from './permissions.js';

export interface SourceProps {
  /** `pipeline.table` */
  table: string;
  /** It must send its events to EventBridge. Sluice only reads it, and changes none of its settings. */
  bucket: IBucket;
  /** Such as `exports/orders/**` or `orders_*.csv`. `*` and `?` stay within a name, and `**` spans folders. */
  keys: string;
}

/** Of a function's 4 KB of environment. */
const MAX_BYTES = 3200;

/** The sources as the functions get them. Throws if one cannot work. */
export function checkedSources(plan: Plan, given: SourceProps[]): Source[] {
  const sources = given.map(({ table: id, bucket, keys }) => {
    const table = findTable(plan, id);
    if (!takesFiles(table)) throw new Error(`${id} takes no files, so it cannot have a source.`);
    if (!keys || /^(\/|s3:\/\/)/.test(keys) || keys.includes('${'))
      throw new Error(`The keys of a source go from the bucket's root, as in "exports/*.csv", and "${keys}" does not.`);
    return { table: tableId(table), bucket: bucket.bucketName, keys };
  });
  const longest = sources.map((source) => ({
    ...source,
    bucket: Token.isUnresolved(source.bucket) ? 'x'.repeat(63) : source.bucket,
  }));
  if (Buffer.byteLength(JSON.stringify(longest)) > MAX_BYTES)
    throw new Error(
      `The sources take more than ${MAX_BYTES} bytes as JSON. Share their pipelines out among several stacks.`,
    );
  return sources;
}

/** Hears of new objects in other buckets by way of EventBridge, which leaves their own notifications alone. */
export class Sources extends Construct {
  constructor(
    scope: Construct,
    id: string,
    sources: SourceProps[],
    queue: IQueue,
    { receive, stage }: Functions['byName'],
  ) {
    super(scope, id);
    for (const bucket of new Set(sources.map((source) => source.bucket))) {
      const prefixes = [...new Set(sources.filter((source) => source.bucket === bucket).map(prefixOf))];
      // Only as far as an event has them the same, whether it encodes its key or not.
      const plain = [...new Set(prefixes.map((prefix) => /^[\w./-]*/.exec(prefix)?.[0] ?? ''))];
      const object = plain.includes('')
        ? undefined
        : { key: Match.anyOf(...plain.map((prefix) => Match.prefix(prefix))) };
      new Rule(this, sha256(bucket.node.path).slice(0, 8), {
        eventPattern: {
          source: ['aws.s3'],
          detailType: ['Object Created'],
          detail: { bucket: { name: [bucket.bucketName] }, object },
        },
        targets: [new SqsQueue(queue)],
      });
      receive.addToRolePolicy(allow('s3', ['ListBucketVersions'], [bucket.bucketArn]));
      stage.addToRolePolicy(allow('s3', ['ListBucket'], [bucket.bucketArn]));
      stage.addToRolePolicy(
        allow(
          's3',
          ['GetObject', 'GetObjectVersion'],
          prefixes.map((prefix) => bucket.arnForObjects(`${prefix}*`)),
        ),
      );
      bucket.encryptionKey?.grantDecrypt(stage);
    }
  }
}
