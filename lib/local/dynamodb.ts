import { CreateTableCommand, DescribeTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { create, type Store } from 'dynalite/db/index.js';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { OFFLINE_CLIENT } from './answer.js';

interface ApiError extends Error {
  statusCode?: number;
  body?: object;
}

type Action = (store: Store, request: unknown, done: (error: ApiError | null, response: object) => void) => void;

interface Validations {
  checkTypes(request: unknown, types: unknown): unknown;
  checkValidations(request: unknown, types: unknown, custom: unknown, store: Store): void;
}

const load = createRequire(import.meta.url);

/** Calls dynalite's validation and actions as its own HTTP server would, so that no port is opened. */
function perform(store: Store, operation: string, body: string): Promise<object> {
  const name = operation.charAt(0).toLowerCase() + operation.slice(1);
  const validations = load('dynalite/validations/index.js') as Validations;
  const { types, custom } = load(`dynalite/validations/${name}.js`) as { types: unknown; custom: unknown };
  const action = load(`dynalite/actions/${name}.js`) as Action;
  return new Promise((resolve, reject) => {
    const request = validations.checkTypes(JSON.parse(body), types);
    validations.checkValidations(request, types, custom, store);
    action(store, request, (error, response) => (error ? reject(error) : resolve(response)));
  });
}

/** dynalite reads a table's definition from disk for every item, and an active one never changes here. */
function rememberTables(store: Store): void {
  type Done = (error: Error | null, table?: { TableStatus: string }) => void;
  const { getTable } = store;
  const active = new Map<string, Parameters<Done>[1]>();
  store.getTable = (name, ...rest) => {
    const done = rest.pop() as Done;
    if (active.has(name)) return queueMicrotask(() => done(null, active.get(name)));
    const remember: Done = (error, table) => {
      if (table?.TableStatus === 'ACTIVE') active.set(name, table);
      done(error, table);
    };
    getTable(name, ...rest, remember);
  };
}

export interface LocalDynamoDb {
  client: DynamoDBClient;
  createTable(name: string): Promise<void>;
  close(): Promise<void>;
}

/**
 * Opens the ledger, waiting for as long as another process has it. The operating system frees that lock when its
 * holder dies, so it also serves as the lock on the whole home.
 */
export async function openDynamoDb(path: string, onWait: () => void): Promise<LocalDynamoDb> {
  const store = create({ path, createTableMs: 0 });
  rememberTables(store);
  for (let tries = 1; ; tries++) {
    try {
      await store.db.open();
      break;
    } catch (error) {
      const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
      if (cause?.code !== 'LEVEL_LOCKED')
        throw new Error(`The ledger cannot be opened: ${(cause ?? (error as Error)).message}`, { cause: error });
      if (tries === 40) onWait();
      await sleep(10 + Math.random() * 30);
    }
  }

  const handle = async ({ headers, body }: { headers: Record<string, string>; body: string | Uint8Array }) => {
    const operation = headers['x-amz-target']?.split('.')[1] ?? '';
    const [statusCode, reply] = await perform(
      store,
      operation,
      typeof body === 'string' ? body : new TextDecoder().decode(body),
    ).then(
      (response) => [200, response] as const,
      (error: ApiError) => {
        if (!error.statusCode) throw error;
        return [error.statusCode, error.body] as const;
      },
    );
    return { response: { statusCode, headers: {}, body: Buffer.from(JSON.stringify(reply ?? {})) } };
  };
  const client = new DynamoDBClient({
    ...OFFLINE_CLIENT,
    accountIdEndpointMode: 'disabled',
    signer: { sign: (request) => Promise.resolve(request) },
    requestHandler: { handle },
  });
  return {
    client,
    createTable: (name) => createTable(client, store, name),
    close: () => new Promise((resolve, reject) => store.db.close((error) => (error ? reject(error) : resolve()))),
  };
}

async function createTable(client: DynamoDBClient, store: Store, TableName: string): Promise<void> {
  const describe = new DescribeTableCommand({ TableName });
  if ((await client.send(describe).catch(() => undefined))?.Table?.TableStatus === 'ACTIVE') return;
  // A process that was killed while creating the table would leave it CREATING for ever.
  await new Promise((resolve) => store.tableDb.del(TableName, resolve));
  await client.send(
    new CreateTableCommand({
      TableName,
      BillingMode: 'PAY_PER_REQUEST',
      AttributeDefinitions: ['pk', 'sk'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
      KeySchema: [
        { AttributeName: 'pk', KeyType: 'HASH' },
        { AttributeName: 'sk', KeyType: 'RANGE' },
      ],
    }),
  );
  while ((await client.send(describe)).Table?.TableStatus !== 'ACTIVE') await sleep(1);
}
