import { GetDatabaseCommand, GlueClient } from '@aws-sdk/client-glue';
import { GetAccountSettingsCommand, type LambdaClient } from '@aws-sdk/client-lambda';
import { GetBucketNotificationConfigurationCommand } from '@aws-sdk/client-s3';
import type { Services } from '../runtime/services.js';
import { STAGE_CONCURRENCY } from '../workflow/definition.js';
import { Warning, type Proof } from './checking.js';

/** The functions that receive uploads, and a sweep. */
const OTHER_FUNCTIONS = 3;

/** These are looked up with the caller's rights, whose lack says nothing of the stack. */
const lookedUp = <Result>(call: Promise<Result>): Promise<Result> =>
  call.catch(({ message }: Error) => Promise.reject(new Warning(`It could not be looked up: ${message}`)));

/** What is known to go wrong in real accounts. Each stands alone. */
export function traps({ plan, settings, clients }: Services, lambda: LambdaClient): Proof[] {
  const glue = new GlueClient();
  const buckets = [...new Set(settings.sources?.map(({ bucket }) => bucket))];
  return [
    {
      name: 'Lambda may run enough functions at once',
      async run() {
        const { AccountLimit } = await lookedUp(lambda.send(new GetAccountSettingsCommand()));
        const [has, needs] = [
          AccountLimit?.UnreservedConcurrentExecutions ?? 0,
          plan.pipelines.length * STAGE_CONCURRENCY + OTHER_FUNCTIONS,
        ];
        if (has < needs)
          throw new Warning(
            `The account may run ${has} at once, and this stack runs up to ${needs}. Files then wait their turn. ` +
              'Ask Service Quotas for more "Concurrent executions".',
          );
      },
    },
    {
      name: 'Lake Formation leaves the databases to IAM',
      async run() {
        for (const { database: Name } of plan.pipelines) {
          const { Database } = await lookedUp(glue.send(new GetDatabaseCommand({ Name })));
          const defaults = Database?.CreateTableDefaultPermissions;
          if (defaults?.every(({ Principal }) => Principal?.DataLakePrincipalIdentifier !== 'IAM_ALLOWED_PRINCIPALS'))
            throw new Error(`New tables in ${Name} come under Lake Formation.`);
        }
      },
    },
    ...buckets.map((Bucket) => ({
      name: `${Bucket} tells EventBridge of new objects`,
      async run() {
        const { EventBridgeConfiguration } = await lookedUp(
          clients.s3.send(new GetBucketNotificationConfigurationCommand({ Bucket })),
        );
        if (!EventBridgeConfiguration)
          throw new Error(
            'Its new files do not load. Under the bucket\'s Properties, switch "Amazon EventBridge" on, which leaves its other notifications as they are.',
          );
      },
    })),
  ];
}
