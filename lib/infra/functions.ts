import { Duration, RemovalPolicy, Size } from 'aws-cdk-lib';
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import { ManagedPolicy, Role, ServicePrincipal, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { Architecture, Function as LambdaFunction, LoggingFormat, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import type { Plan } from '../model/plan.js';
import { POSTGRES_SECRET, toEnvironment, type Settings } from '../runtime/settings.js';
import { functionCode } from './function-code.js';
import type { FunctionName } from './permissions.js';

export interface FunctionsProps {
  plan: Plan;
  settings: Settings;
  permissions: Record<FunctionName, PolicyStatement[]>;
  logRetention: RetentionDays;
  encryptionKey?: IKey;
  postgres?: PostgresProps;
}

export interface PostgresProps {
  /** Holds a `postgres://` URL, or JSON as RDS writes it: host, port, username, password and dbname. */
  secret: ISecret;
  /** Only the function that copies runs in it. It must reach Athena, DynamoDB and Secrets Manager from there. */
  vpc?: IVpc;
  vpcSubnets?: SubnetSelection;
  securityGroups?: ISecurityGroup[];
}

/** 3,008 MB is the most that a new AWS account may give a function. */
const SIZES: Record<FunctionName, { megabytes: number; minutes: number }> = {
  receive: { megabytes: 512, minutes: 1 },
  claim: { megabytes: 512, minutes: 2 },
  stage: { megabytes: 3008, minutes: 15 },
  load: { megabytes: 512, minutes: 15 },
  record: { megabytes: 512, minutes: 5 },
  publish: { megabytes: 512, minutes: 15 },
  release: { megabytes: 512, minutes: 1 },
  sweep: { megabytes: 512, minutes: 5 },
  prune: { megabytes: 512, minutes: 15 },
  migrate: { megabytes: 512, minutes: 14 },
};

/** One Lambda function per handler, each with its own role. They share a log group, so a run reads as one story. */
export class Functions extends Construct {
  readonly logGroup: LogGroup;
  readonly byName: Record<FunctionName, LambdaFunction>;

  constructor(scope: Construct, id: string, props: FunctionsProps) {
    super(scope, id);
    // They say why a first deploy has failed, so they outlast its rollback.
    this.logGroup = new LogGroup(this, 'Logs', { retention: props.logRetention, removalPolicy: RemovalPolicy.RETAIN });
    const names = Object.keys(SIZES) as FunctionName[];
    this.byName = Object.fromEntries(names.map((name) => [name, this.create(name, props)])) as Functions['byName'];
  }

  private create(
    name: FunctionName,
    { plan, settings, permissions, encryptionKey, postgres }: FunctionsProps,
  ): LambdaFunction {
    const role = new Role(this, `${name}Role`, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    this.logGroup.grantWrite(role);
    encryptionKey?.grant(role, 'kms:Decrypt', 'kms:GenerateDataKey');
    const { secret, ...network } = (name === 'publish' && postgres) || {};
    secret?.grantRead(role);
    if ('vpc' in network && network.vpc)
      role.addManagedPolicy(ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));
    const readsFiles = name === 'stage';
    return new LambdaFunction(this, name, {
      description: `Sluice: ${name}`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.X86_64,
      code: functionCode(plan, readsFiles),
      handler: `${name}.handler`,
      memorySize: SIZES[name].megabytes,
      timeout: Duration.minutes(SIZES[name].minutes),
      ephemeralStorageSize: readsFiles ? Size.gibibytes(10) : undefined,
      environment: {
        ...toEnvironment(settings),
        ...(postgres && { [POSTGRES_SECRET]: postgres.secret.secretArn }),
        // Lambda has the certificates of RDS there, but Node no longer loads them by itself.
        ...(secret && { NODE_EXTRA_CA_CERTS: '/var/runtime/ca-cert.pem' }),
      },
      ...network,
      loggingFormat: LoggingFormat.JSON,
      logGroup: this.logGroup,
      role,
      initialPolicy: permissions[name],
    });
  }
}
