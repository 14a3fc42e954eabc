import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../../support/folders.js';
import { ACCOUNT, arn, STACK_ID } from './calls.js';

const SECRET = 'warehouse-postgres';

const SOURCE = { table: 'sales.dim_customer', keys: 'exports/customers/**/*.csv' };

/** Runs `cdk synth` as a user would, and gives the folder that it wrote. */
export function cdkSynth(cwd = undefined) {
  const folder = folderWith();
  execFileSync(
    'npx',
    [
      'cdk',
      'synth',
      '--quiet',
      '--no-notices',
      '--no-lookups',
      '--output',
      folder,
      '--context',
      `postgresSecret=${SECRET}`,
      '--context',
      `source=${SOURCE.table}=s3://lake/${SOURCE.keys}`,
    ],
    {
      cwd,
      stdio: 'pipe',
      env: process.env,
    },
  );
  return { folder, template: JSON.parse(readFileSync(join(folder, 'Sluice.template.json'), 'utf8')) };
}

const PSEUDO = {
  'AWS::AccountId': ACCOUNT,
  'AWS::Region': 'us-east-1',
  'AWS::Partition': 'aws',
  'AWS::StackId': STACK_ID,
  'AWS::URLSuffix': 'amazonaws.com',
};

/** By type: a resource's name and ARN. Buckets and the ledger get the names that they have in a local home. */
const IDENTITIES = {
  'AWS::S3::Bucket': (id) =>
    ((name) => [name, `arn:aws:s3:::${name}`])(id.includes('Uploads') ? 'uploads' : 'warehouse'),
  'AWS::DynamoDB::Table': () => ['ledger', arn('dynamodb', 'table/ledger')],
  'AWS::Athena::WorkGroup': (_, { Name }) => [Name],
  'AWS::KMS::Key': (id) => [id, arn('kms', `key/${id}`)],
  'AWS::SQS::Queue': (id) => [id, arn('sqs', id)],
  'AWS::Lambda::Function': (id) => [id, arn('lambda', `function:${id}`)],
  'AWS::StepFunctions::StateMachine': (_, { StateMachineName }) =>
    Array(2).fill(arn('states', `stateMachine:${StateMachineName}`)),
};

/** A template with its references filled in, as CloudFormation would. */
export function resolveTemplate({ Resources, Outputs }) {
  const identity = (id) => IDENTITIES[Resources[id]?.Type]?.(id, Resources[id].Properties) ?? [id, arn('other', id)];
  const resolve = (value) => {
    if (Array.isArray(value)) return value.map(resolve);
    if (typeof value !== 'object' || value === null) return value;
    if (value.Ref) return PSEUDO[value.Ref] ?? identity(value.Ref)[0];
    if (value['Fn::GetAtt']) return identity(value['Fn::GetAtt'][0])[1];
    if (value['Fn::Join']) return resolve(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, resolve(inner)]));
  };
  const ofType = (type) =>
    Object.entries(Resources)
      .filter(([, { Type }]) => Type === type)
      .map(([id, { Properties }]) => ({ id, name: identity(id)[0], arn: identity(id)[1], ...resolve(Properties) }));
  // The CDK moves what a role's own policy has no room for into a managed one.
  const policies = ['Policy', 'ManagedPolicy'].flatMap((type) => ofType(`AWS::IAM::${type}`));
  const functions = ofType('AWS::Lambda::Function')
    .filter(({ Description }) => Description.startsWith('Sluice: '))
    .map((lambda) => ({
      ...lambda,
      name: lambda.Handler.split('.')[0],
      policies: policies.filter(({ Roles }) => lambda.Role.endsWith(`:${Roles[0]}`)),
    }));
  return { ofType, functions, policies, outputs: resolve(Outputs) };
}

/** The props that give the stack that `cdkSynth` makes. */
export const asSynthesised = (stack) => ({
  postgres: { secret: Secret.fromSecretNameV2(stack, 'Postgres', SECRET) },
  sources: [{ ...SOURCE, bucket: Bucket.fromBucketName(stack, 'Source', 'lake') }],
});
