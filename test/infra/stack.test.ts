import { Duration } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { append, calendar, date, pipeline, table, text } from '../../lib/model/index.js';
import { synthesise } from '../support/stack.js';

const { template, resources } = synthesise();

test('everything that holds data outlives the stack, and only the logs outlive a first deploy that fails', () => {
  const holding = ['AWS::S3::Bucket', 'AWS::DynamoDB::Table', 'AWS::Glue::Database'].flatMap(resources);
  const scratch = holding.filter(
    ({ DeletionPolicy, UpdateReplacePolicy }) =>
      DeletionPolicy !== 'RetainExceptOnCreate' || UpdateReplacePolicy !== 'Retain',
  );
  expect(scratch).toMatchObject([{ Properties: { DatabaseInput: { Name: 'sluice_check' } } }]);
  template.allResources('AWS::Logs::LogGroup', { DeletionPolicy: 'Retain' });
  template.hasResourceProperties('AWS::DynamoDB::Table', {
    PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
  });
});

test('buckets are versioned, private, encrypted and TLS only, and scratch data expires', () => {
  template.allResourcesProperties('AWS::S3::Bucket', {
    VersioningConfiguration: { Status: 'Enabled' },
    PublicAccessBlockConfiguration: { BlockPublicPolicy: true, RestrictPublicBuckets: true },
    BucketEncryption: Match.anyValue(),
  });
  const denyPlain = Match.objectLike({ Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } });
  template.resourcePropertiesCountIs(
    'AWS::S3::BucketPolicy',
    { PolicyDocument: { Statement: Match.arrayWith([denyPlain]) } },
    2,
  );
  const expiring = resources('AWS::S3::Bucket')
    .flatMap(({ Properties }) => Properties.LifecycleConfiguration.Rules)
    .filter((rule) => rule.ExpirationInDays);
  expect(expiring.map((rule) => rule.Prefix)).toEqual(['stage/', 'results/']);
});

test('nothing is paid for by the hour, and no table is left to CloudFormation', () => {
  for (const type of ['AWS::EC2::NatGateway', 'AWS::EC2::VPC', 'AWS::KMS::Key', 'AWS::Glue::Table'])
    template.resourceCountIs(type, 0);
  template.resourceCountIs('Custom::SluiceTables', 1);
});

test('uploads reach a queue with a dead-letter queue, and failures reach the topic', () => {
  template.hasResourceProperties('AWS::S3::Bucket', {
    NotificationConfiguration: { QueueConfigurations: [{ Event: 's3:ObjectCreated:*' }] },
  });
  template.hasResourceProperties('AWS::SQS::Queue', { RedrivePolicy: { maxReceiveCount: 10 } });
  template.hasResourceProperties('AWS::Lambda::EventSourceMapping', {
    FunctionResponseTypes: ['ReportBatchItemFailures'],
  });
  const [topic] = Object.keys(template.findResources('AWS::SNS::Topic'));
  template.resourcePropertiesCountIs('AWS::CloudWatch::Alarm', { AlarmActions: [{ Ref: topic }] }, 4);
});

test('queries have a scan limit, logs a retention, and the outputs say where to upload', () => {
  template.hasResourceProperties('AWS::Athena::WorkGroup', {
    WorkGroupConfiguration: { BytesScannedCutoffPerQuery: 100 * 2 ** 30 },
  });
  template.allResourcesProperties('AWS::Logs::LogGroup', { RetentionInDays: 90 });
  expect(JSON.stringify(template.toJSON().Outputs.LoaderUploadTo)).toContain('/incoming/');
});

test('two stacks in one account share no name', () => {
  const namesIn = (stack) => [
    ...stack.resources('AWS::Glue::Database').map(({ Properties }) => Properties.DatabaseInput.Name),
    ...Object.values(stack.template.toJSON().Resources).flatMap(({ Properties = {} }) =>
      Object.entries(Properties).flatMap(([key, value]) =>
        /^(?!Policy|Metric).*Name$/.test(key) && typeof value === 'string' ? [value] : [],
      ),
    ),
  ];
  const [first, second] = [namesIn({ template, resources }), namesIn(synthesise('Sluice-Dev'))];
  expect([first[0], second[0]]).toEqual(['sales', 'sluice_dev_sales']);
  expect(first.filter((name) => second.includes(name))).toEqual([]);
});

test('the dashboard and its alarms stay within the free ten metrics and ten alarm metrics', () => {
  const [{ Properties }] = resources('AWS::CloudWatch::Dashboard');
  const shown = new Set(JSON.stringify(Properties.DashboardBody).match(/(?<=\[\\"Sluice\\",\\")\w+/g));
  const watched = resources('AWS::CloudWatch::Alarm').flatMap(({ Properties: { Metrics = [{ MetricStat: true }] } }) =>
    Metrics.filter(({ MetricStat }) => MetricStat),
  );
  expect([shown.size, watched.length]).toEqual([10, 6]);
});

test('a key, an address, retention and a database in a VPC are options', () => {
  const { template } = synthesise('Sluice', (stack) => ({
    encryptionKey: new Key(stack, 'Key'),
    alarmEmail: 'team@example.com',
    uploadRetention: Duration.days(400),
    postgres: { secret: new Secret(stack, 'Secret'), vpc: new Vpc(stack, 'Vpc') },
  }));
  template.allResourcesProperties('AWS::S3::Bucket', {
    BucketEncryption: {
      ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'aws:kms' } }],
    },
  });
  template.hasResourceProperties('AWS::DynamoDB::Table', { SSESpecification: { SSEType: 'KMS' } });
  template.hasResourceProperties('AWS::S3::Bucket', {
    LifecycleConfiguration: { Rules: Match.arrayWith([Match.objectLike({ ExpirationInDays: 400 })]) },
  });
  template.hasResourceProperties('AWS::SNS::Subscription', { Endpoint: 'team@example.com' });
  const inVpc = Object.values(
    template.findResources('AWS::Lambda::Function', { Properties: { VpcConfig: Match.anyValue() } }),
  );
  expect(inVpc.map(({ Properties }) => Properties.Handler)).toEqual(['publish.handler']);
});

test('SQL that Athena would refuse is a warning, or with strictSql an error', () => {
  const days = table('days', { input: { day: date() }, reject: { Old: "day < '2024-03-01'" }, write: append() });
  const pipelines = [pipeline('p', { tables: [days] })];
  const refusal = 'p.days: rule "Old" would be refused by Athena';
  const { stack } = synthesise('Sluice', () => ({ pipelines }));
  Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp(refusal));
  expect(() => synthesise('Sluice', () => ({ pipelines, strictSql: true }))).toThrow(refusal);
});

test('a table that expects files gets an alarm, and one deploy can be told which tables are to be rebuilt', () => {
  const tables = [table('t', { input: { k: text() }, expectEvery: '1 day', write: append() })];
  const { template } = synthesise('Sluice', () => ({ pipelines: [pipeline('p', { tables })] }), {
    'sluice:rebuild': 'p.t',
  });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', {
    MetricName: 'StaleTables',
    AlarmActions: [Match.anyValue()],
  });
  template.hasResourceProperties('Custom::SluiceTables', { Rebuild: ['p.t'] });
});

test('a source is heard of through EventBridge, and its bucket is left as it is', () => {
  const withKeys = (keys, table = 'sales.dim_date', props = {}) =>
    synthesise('Sluice', (stack) => ({
      ...props,
      sources: [{ table, keys, bucket: Bucket.fromBucketName(stack, 'Lake', 'lake') }],
    }));
  const { template } = withKeys('dates/year=2024/*.csv');
  template.hasResourceProperties('AWS::Events::Rule', {
    EventPattern: {
      source: ['aws.s3'],
      detail: { bucket: { name: ['lake'] }, object: { key: [{ prefix: 'dates/year' }] } },
    },
  });
  template.resourceCountIs('Custom::S3BucketNotifications', 0);
  template.resourceCountIs('AWS::S3::BucketPolicy', 2);
  expect(() => withKeys('s3://lake/*')).toThrow("from the bucket's root");
  expect(() => withKeys('*', 'p.days', { pipelines: [pipeline('p', { tables: [calendar('days')] })] })).toThrow(
    'takes no files',
  );
  expect(() => withKeys('x'.repeat(4000))).toThrow('more than 3200 bytes');
});
