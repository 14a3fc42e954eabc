import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient } from '@aws-sdk/lib-dynamodb';
import { Audit } from './audit.js';
import { Contents } from './contents.js';
import { Locks } from './locks.js';
import { Quality } from './quality.js';
import { Queue } from './queue.js';
import { Scratch } from './scratch.js';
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
  scratch: Scratch;
}

export function openLedger(
  client: DynamoDBClient,
  tableName: string,
  sleep: (milliseconds: number) => Promise<void>,
  formatVersion: number,
): Ledger {
  const documents = DynamoDBDocumentClient.from(client, { marshallOptions: { removeUndefinedValues: true } });
  const store = new Store(documents, tableName, sleep, formatVersion);
  const audit = new Audit(store);
  return {
    queue: new Queue(store),
    locks: new Locks(store),
    audit,
    quality: new Quality(store),
    contents: new Contents(store, audit),
    tableStates: new TableStates(store),
    scratch: new Scratch(store, audit),
  };
}
