import { App, Stack } from 'aws-cdk-lib';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Sluice } from '../lib/infra/sluice.js';
import { builtInPipelines } from '../lib/pipelines/index.js';

const app = new App();
const setting = (name: string) => app.node.tryGetContext(name) as string | undefined;

const stack = new Stack(app, setting('stackName') ?? 'Sluice', {
  description: 'Sluice: loads files from S3 into Athena tables.',
});
const secretName = setting('postgresSecret');
const [, table, bucket = '', keys = ''] = /^(.*?)=s3:\/\/([^/]*)\/(.*)$/.exec(setting('source') ?? '') ?? [];
if (setting('source') && !table) throw new Error('The context "source" must be like PIPELINE.TABLE=s3://BUCKET/KEYS.');
new Sluice(stack, 'Loader', {
  pipelines: builtInPipelines,
  sources: table ? [{ table, bucket: Bucket.fromBucketName(stack, 'Source', bucket), keys }] : [],
  alarmEmail: setting('alarmEmail'),
  postgres: secretName === undefined ? undefined : { secret: Secret.fromSecretNameV2(stack, 'Postgres', secretName) },
});
