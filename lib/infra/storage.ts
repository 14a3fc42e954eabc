import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { BlockPublicAccess, Bucket, BucketEncryption, type LifecycleRule } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { INCOMING, RESULTS, STAGE } from '../runtime/object-keys.js';

export interface StorageProps {
  encryptionKey?: IKey;
  uploadRetention?: Duration;
}

/** Everything that holds data. All of it outlives the stack, unless the first deploy fails. */
export class Storage extends Construct {
  readonly uploads: Bucket;
  readonly warehouse: Bucket;
  readonly ledger: Table;

  constructor(
    scope: Construct,
    id: string,
    private readonly props: StorageProps,
  ) {
    super(scope, id);
    const { encryptionKey, uploadRetention } = props;
    // A file that was overwritten may still be waiting to load, so its old version is kept for a while.
    this.uploads = this.bucket(
      'Uploads',
      Duration.days(30),
      uploadRetention ? [{ expiration: uploadRetention, prefix: INCOMING }] : [],
    );
    this.warehouse = this.bucket('Warehouse', Duration.days(7), [
      { prefix: STAGE, expiration: Duration.days(14), noncurrentVersionExpiration: Duration.days(1) },
      { prefix: RESULTS, expiration: Duration.days(7), noncurrentVersionExpiration: Duration.days(1) },
    ]);
    this.ledger = new Table(this, 'Ledger', {
      partitionKey: { name: 'pk', type: AttributeType.STRING },
      sortKey: { name: 'sk', type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
      ...(encryptionKey && { encryption: TableEncryption.CUSTOMER_MANAGED, encryptionKey }),
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    });
  }

  private bucket(id: string, keepOldVersions: Duration, scratchRules: LifecycleRule[]): Bucket {
    const { encryptionKey } = this.props;
    return new Bucket(this, id, {
      versioned: true,
      enforceSSL: true,
      ...(encryptionKey
        ? { encryption: BucketEncryption.KMS, encryptionKey, bucketKeyEnabled: true }
        : { encryption: BucketEncryption.S3_MANAGED }),
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
      lifecycleRules: [
        {
          abortIncompleteMultipartUploadAfter: Duration.days(2),
          noncurrentVersionExpiration: keepOldVersions,
          expiredObjectDeleteMarker: true,
        },
        ...scratchRules,
      ],
    });
  }
}
