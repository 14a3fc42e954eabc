import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { DeleteTableCommand, GlueClient } from '@aws-sdk/client-glue';
import { allTables } from '../../model/plan.js';
import { schemasOf } from '../../modes/index.js';
import { deleteVersions } from '../../runtime/delete-versions.js';
import type { Services } from '../../runtime/services.js';

/** CloudFormation deletes a resource in these states only if the deploy that made it has failed. */
const UNDOING_A_CREATE = ['ROLLBACK_IN_PROGRESS', 'UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS'];

export async function isUndoingCreate(StackName: string | undefined): Promise<boolean> {
  const { Stacks = [] } = await new CloudFormationClient().send(new DescribeStacksCommand({ StackName }));
  return UNDOING_A_CREATE.includes(Stacks[0]?.StackStatus ?? '');
}

/** Takes away the empty tables of a first deploy that has failed, since CloudFormation cannot delete a bucket that has objects. */
export async function clearFailedDeploy({ plan, ledger, clients, settings }: Services): Promise<void> {
  if ((await ledger.audit.runs(1)).length > 0) return;
  const glue = new GlueClient({ maxAttempts: 6 });
  for (const { database, name } of allTables(plan).flatMap(schemasOf))
    // If Glue is what has failed the deploy, there is no such table.
    await glue.send(new DeleteTableCommand({ DatabaseName: database, Name: name })).catch(() => {});

  await deleteVersions(clients.s3, settings.warehouseBucket);
}
