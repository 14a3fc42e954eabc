import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient } from '@aws-sdk/lib-dynamodb';
import { Audit } from './audit.js';
import { Contents } from './contents.js';
import { Locks } from './locks.js';
import { Quality } from './quality.js';
import { Queue } from './queue.js';
import { Store } from './store.js';
import { TableStates } from './table-states.js';

/** Everything that Sluice keeps in DynamoDB. */
export interface Ledger {
  queue: Queue;
  locks: Locks;
  audit: Audit;
  quality: Quality;
  contents: Contents;
  tableStates: TableStates;
}

export function openLedger(
  client: DynamoDBClient,
  tableName: string,
  sleep: (milliseconds: number) => Promise<void>,
): Ledger {
  const documents = DynamoDBDocumentClient.from(client, { marshallOptions: { removeUndefinedValues: true } });
  const store = new Store(documents, tableName, sleep);
  return {
    queue: new Queue(store),
    locks: new Locks(store),
    audit: new Audit(store),
    quality: new Quality(store),
    contents: new Contents(store),
    tableStates: new TableStates(store),
  };
}
