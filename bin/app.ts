import { App, Stack } from 'aws-cdk-lib';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Sluice } from '../lib/infra/sluice.js';
import { builtInPipelines } from '../lib/pipelines/index.js';

const app = new App();
const setting = (name: string) => app.node.tryGetContext(name) as string | undefined;

const stack = new Stack(app, setting('stackName') ?? 'Sluice', {
  description: 'Sluice: loads files from S3 into Athena tables.',
});
const secretName = setting('postgresSecret');
new Sluice(stack, 'Loader', {
  pipelines: builtInPipelines,
  alarmEmail: setting('alarmEmail'),
  postgres: secretName === undefined ? undefined : { secret: Secret.fromSecretNameV2(stack, 'Postgres', secretName) },
});
