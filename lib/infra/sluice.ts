import {
  Annotations,
  ArnFormat,
  CfnOutput,
  CustomResource,
  Names,
  Size,
  Stack,
  Token,
  type Duration,
} from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Provider } from 'aws-cdk-lib/custom-resources';
import { Construct } from 'constructs';
import { checkPlan } from '../check/pipeline.js';
import { sha256 } from '../ledger/ids.js';
import { compile } from '../model/compile.js';
import type { Pipeline } from '../model/declare.js';
import { CHECK_PIPELINE } from '../model/names.js';
import { allTables, findTable, tableId, type Plan } from '../model/plan.js';
import { schemasOf } from '../modes/index.js';
import { BUILD } from '../runtime/build.js';
import { INCOMING } from '../runtime/object-keys.js';
import { SETTINGS_OUTPUT, SOURCES, type Settings } from '../runtime/settings.js';
import { Alarms } from './alarms.js';
import { Catalog } from './catalog.js';
import { addDashboard, sluiceMetric } from './dashboard.js';
import { Functions, type PostgresProps } from './functions.js';
import { permissions } from './permissions.js';
import { checkedSources, Sources, type SourceProps } from './sources.js';
import { Storage } from './storage.js';
import { UploadEvents } from './upload-events.js';
import { Workflow } from './workflow.js';

const REBUILD_CONTEXT = 'sluice:rebuild';

export interface SluiceProps {
  pipelines: Pipeline[];
  /**
   * Makes SQL that Athena would surely refuse an error.
   * @default a warning
   */
  strictSql?: boolean;
  /**
   * Goes before each pipeline's name to make its Glue database's name, so that two stacks can share an account.
   * @default none in a stack called `Sluice`; otherwise the stack's name, as in `sluice_dev_`
   */
  databasePrefix?: string;
  /**
   * Athena cancels a query that scans more.
   * @default 100 GiB
   */
  scanLimit?: Size;
  /** @default RetentionDays.THREE_MONTHS */
  logRetention?: RetentionDays;
  /**
   * How long an uploaded file is kept.
   * @default for ever
   */
  uploadRetention?: Duration;
  /** Subscribes this address to the alarms. */
  alarmEmail?: string;
  /**
   * Encrypts the buckets, the query results and the ledger.
   * @default keys that AWS manages, which are free
   */
  encryptionKey?: IKey;
  /**
   * Switches on the copy of the tables that declare one.
   * @default no copy
   */
  postgres?: PostgresProps;
  /**
   * Buckets of your own that tables also take files from.
   * @default none
   */
  sources?: SourceProps[];
  /** @default true */
  dashboard?: boolean;
}

/** A warehouse loader for the given pipelines. It has no server, so it costs next to nothing while idle. */
export class Sluice extends Construct {
  /** Files go under `incoming/<pipeline>/<table>/`. */
  readonly uploadBucket: IBucket;
  readonly warehouseBucket: IBucket;
  readonly stateMachine: IStateMachine;
  readonly alarmTopic: ITopic;

  constructor(scope: Construct, id: string, props: SluiceProps) {
    super(scope, id);
    const stack = Stack.of(this);
    const databasePrefix = props.databasePrefix ?? defaultPrefix(stack);
    const plan = compile(props.pipelines, { databasePrefix, strictSql: props.strictSql });
    if (plan.pipelines.some(({ name }) => name === CHECK_PIPELINE))
      throw new Error(`The pipeline name ${CHECK_PIPELINE} is kept for "sluice check".`);
    for (const warning of plan.warnings) Annotations.of(this).addWarningV2('sluice:unprovenFunction', warning);
    const sources = checkedSources(plan, props.sources ?? []);
    const deployed = { ...plan, pipelines: [...plan.pipelines, ...checkPlan(databasePrefix).pipelines] };

    // The functions start the state machine that calls them, so its name has to be known beforehand.
    const name = Names.uniqueResourceName(this, { maxLength: 70, separator: '-', allowedSpecialCharacters: '-' });
    const storage = new Storage(this, 'Storage', props);
    const events = new UploadEvents(this, 'UploadEvents', storage.uploads);
    const scanLimit = props.scanLimit ?? Size.gibibytes(100);
    const catalog = new Catalog(this, 'Catalog', {
      plan: deployed,
      workGroupName: name,
      warehouse: storage.warehouse,
      scanLimit,
    });
    const settings: Settings = {
      uploadBucket: storage.uploads.bucketName,
      warehouseBucket: storage.warehouse.bucketName,
      ledgerTable: storage.ledger.tableName,
      workGroup: catalog.workGroupName,
      stateMachineArn: stack.formatArn({
        service: 'states',
        resource: 'stateMachine',
        resourceName: name,
        arnFormat: ArnFormat.COLON_RESOURCE_NAME,
      }),
    };
    const functions = new Functions(this, 'Functions', {
      ...props,
      plan: deployed,
      settings,
      permissions: permissions(storage, catalog, name),
      logRetention: props.logRetention ?? RetentionDays.THREE_MONTHS,
    });
    this.createTables(plan, functions, catalog, scanLimit);
    const { receive, migrate, sweep, prune } = functions.byName;
    if (sources.length > 0) receive.addEnvironment(SOURCES, stack.toJsonString(sources));
    new Sources(this, 'Sources', props.sources ?? [], events.queue, functions.byName);
    const { stateMachine } = new Workflow(this, 'Workflow', {
      stateMachineName: name,
      functions: functions.byName,
      uploadEvents: events.queue,
    });

    this.uploadBucket = storage.uploads;
    this.warehouseBucket = storage.warehouse;
    this.stateMachine = stateMachine;
    const alarms = new Alarms(this, 'Alarms', {
      stateMachine,
      deadLetters: events.deadLetters,
      sweep,
      copiesFailed: props.postgres && sluiceMetric(name, 'CopiesFailed'),
      staleTables: allTables(plan).some(({ expectEvery }) => expectEvery)
        ? sluiceMetric(name, 'StaleTables')
        : undefined,
      stuckQueues: sluiceMetric(name, 'StuckQueues'),
      email: props.alarmEmail,
    });
    this.alarmTopic = alarms.topic;
    if (props.dashboard ?? true) addDashboard(this, name, alarms.all);
    const called = { migrate: migrate.functionName, sweep: sweep.functionName, prune: prune.functionName };
    this.addOutputs(plan, { ...settings, sources, functions: called });
  }

  private createTables(
    plan: Plan,
    { byName: { migrate, ...loaders }, logGroup }: Functions,
    catalog: Catalog,
    scanLimit: Size,
  ): void {
    const { serviceToken } = new Provider(this, 'TablesProvider', { onEventHandler: migrate, logGroup });
    const schemas = plan.pipelines.flatMap(({ tables }) => tables.map(schemasOf));
    // From the command line, so that it holds for one deploy and cannot be left in the code.
    const named = (this.node.tryGetContext(REBUILD_CONTEXT) as string | undefined)?.split(',');
    const Rebuild = named?.map((id) => tableId(findTable(plan, id.trim())));
    const tables = new CustomResource(this, 'Tables', {
      serviceToken,
      resourceType: 'Custom::SluiceTables',
      // A new limit or a new Sluice lets a paused run go on.
      properties: { Version: sha256(plan, schemas, scanLimit.toBytes(), BUILD), Rebuild },
    });
    tables.node.addDependency(catalog);
    // A function gets a new plan only once the tables fit it.
    for (const loader of Object.values(loaders)) loader.node.defaultChild?.node.addDependency(tables);
  }

  private addOutputs(plan: Plan, settings: Settings): void {
    const output = (id: string, description: string, value: string): void => {
      new CfnOutput(this, id, { description, value }).overrideLogicalId(this.node.id.replace(/[^A-Za-z0-9]/g, '') + id);
    };
    output('UploadTo', 'Upload files under here, in <pipeline>/<table>/', this.uploadBucket.s3UrlForObject(INCOMING));
    output('StateMachine', 'Start it with {} to load all that is pending', this.stateMachine.stateMachineArn);
    output('WorkGroup', 'The Athena workgroup to query in', settings.workGroup);
    output('Databases', 'The Glue databases', plan.pipelines.map(({ database }) => database).join(', '));
    output('AlarmTopic', 'Subscribe to hear of failures', this.alarmTopic.topicArn);
    output('Settings', SETTINGS_OUTPUT, Stack.of(this).toJsonString(settings));
  }
}

function defaultPrefix({ stackName }: Stack): string {
  if (Token.isUnresolved(stackName)) throw new Error('In a nested stack, Sluice needs a databasePrefix.');
  return stackName === 'Sluice' ? '' : `${stackName.toLowerCase().replaceAll('-', '_')}_`;
}
