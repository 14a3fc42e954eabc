import { RemovalPolicy, Stack, type Size } from 'aws-cdk-lib';
import { CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { CfnDatabase } from 'aws-cdk-lib/aws-glue';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { CHECK_PIPELINE } from '../model/names.js';
import type { Plan } from '../model/plan.js';
import { RESULTS } from '../runtime/object-keys.js';

export interface CatalogProps {
  plan: Plan;
  workGroupName: string;
  warehouse: IBucket;
  scanLimit: Size;
}

/** The Athena workgroup and a Glue database per pipeline. Tables are left to Athena's DDL. */
export class Catalog extends Construct {
  readonly workGroupName: string;
  readonly databases: string[];

  constructor(scope: Construct, id: string, { plan, workGroupName, warehouse, scanLimit }: CatalogProps) {
    super(scope, id);
    this.workGroupName = new CfnWorkGroup(this, 'WorkGroup', {
      name: workGroupName,
      recursiveDeleteOption: true,
      workGroupConfiguration: {
        enforceWorkGroupConfiguration: true,
        publishCloudWatchMetricsEnabled: false,
        bytesScannedCutoffPerQuery: scanLimit.toBytes(),
        engineVersion: { selectedEngineVersion: 'Athena engine version 3' },
        resultConfiguration: {
          outputLocation: warehouse.s3UrlForObject(RESULTS),
          encryptionConfiguration: warehouse.encryptionKey
            ? { encryptionOption: 'SSE_KMS', kmsKey: warehouse.encryptionKey.keyArn }
            : { encryptionOption: 'SSE_S3' },
        },
      },
    }).ref;

    this.databases = plan.pipelines.map(({ database }) => database);
    for (const { name, database, description } of plan.pipelines) {
      new CfnDatabase(this, `Database-${name}`, {
        catalogId: Stack.of(this).account,
        databaseInput: { name: database, description: description || undefined },
      }).applyRemovalPolicy(name === CHECK_PIPELINE ? RemovalPolicy.DESTROY : RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE);
    }
  }
}
