import {
  BatchGetCommand,
  BatchWriteCommand,
  GetCommand,
  PutCommand,
  QueryCommand,
  UpdateCommand,
  type DynamoDBDocumentClient,
} from '@aws-sdk/lib-dynamodb';
import { FORMAT_VERSION } from '../model/plan.js';

export interface Key {
  pk: string;
  sk: string;
}

/** A DynamoDB condition. `#name` stands for the attribute of that name, and `:name` for `values.name`. */
export interface Condition {
  expression: string;
  values?: Record<string, unknown>;
}

export const IS_NEW: Condition = { expression: 'attribute_not_exists(pk)' };

const WRITE_BATCH = 25;
const READ_BATCH = 100;
const BATCH_TRIES = 10;

interface Listing {
  prefix?: string;
  limit?: number;
  newestFirst?: boolean;
  after?: string;
}

type Item = Record<string, unknown>;
type WriteRequest = { PutRequest?: { Item: Item | undefined }; DeleteRequest?: { Key: Item | undefined } };

/** Items in the ledger's one DynamoDB table. Every read is consistent, and every write is stamped with the format. */
export class Store {
  constructor(
    private readonly client: DynamoDBDocumentClient,
    private readonly tableName: string,
    private readonly sleep: (milliseconds: number) => Promise<void>,
    /** That of the deployment, which must be able to read what a newer command line queues. */
    private readonly formatVersion: number,
  ) {}

  async get<Value>(key: Key): Promise<Value | undefined> {
    const { Item } = await this.client.send(
      new GetCommand({ TableName: this.tableName, Key: key, ConsistentRead: true }),
    );
    return Item && unwrap<Value>(Item);
  }

  /** The items that exist, in no set order. */
  async getAll<Value>(keys: Key[]): Promise<Value[]> {
    const distinct = [...new Map(keys.map((key) => [JSON.stringify(key), key])).values()];
    const found: Value[] = [];
    await this.inBatches<Item>(
      distinct.map((key) => ({ ...key })),
      READ_BATCH,
      async (Keys) => {
        const RequestItems = { [this.tableName]: { Keys, ConsistentRead: true } };
        const { Responses, UnprocessedKeys } = await this.client.send(new BatchGetCommand({ RequestItems }));
        found.push(...(Responses?.[this.tableName] ?? []).map(unwrap<Value>));
        return UnprocessedKeys?.[this.tableName]?.Keys ?? [];
      },
    );
    return found;
  }

  /** The items of one partition whose sort key starts with `prefix`, in key order. `after` is a sort key. */
  async list<Value>(pk: string, options?: Listing): Promise<Value[]> {
    return (await this.items(pk, options)).map(unwrap<Value>);
  }

  async deletePartition(pk: string): Promise<void> {
    await this.deleteAll((await this.items(pk)).map(({ sk }) => ({ pk, sk: String(sk) })));
  }

  private async items(
    pk: string,
    { prefix = '', limit = Infinity, newestFirst = false, after = '' }: Listing = {},
  ): Promise<Item[]> {
    const found: Item[] = [];
    let start: Item | undefined = after ? { pk, sk: after } : undefined;
    do {
      const page = await this.client.send(
        new QueryCommand({
          TableName: this.tableName,
          KeyConditionExpression: prefix ? 'pk = :pk AND begins_with(sk, :prefix)' : 'pk = :pk',
          ExpressionAttributeValues: { ':pk': pk, ...(prefix && { ':prefix': prefix }) },
          ConsistentRead: true,
          ScanIndexForward: !newestFirst,
          Limit: Number.isFinite(limit) ? limit - found.length : undefined,
          ExclusiveStartKey: start,
        }),
      );
      found.push(...(page.Items ?? []));
      start = page.LastEvaluatedKey;
    } while (start && found.length < limit);
    return found;
  }

  /** Returns whether the condition held. */
  put(key: Key, value: object, condition?: Condition): Promise<boolean> {
    const request = { TableName: this.tableName, Item: this.wrap(key, value), ...conditional(condition) };
    return ifConditionHolds(this.client.send(new PutCommand(request)));
  }

  /** Sets the given attributes, and removes those given as undefined. Returns whether the condition held. */
  update(key: Key, changes: object, condition?: Condition): Promise<boolean> {
    const entries = Object.entries({ ...changes, formatVersion: this.formatVersion });
    const set = entries.filter(([, value]) => value !== undefined);
    const remove = entries.filter(([, value]) => value === undefined).map(([name]) => `#${name}`);
    const UpdateExpression =
      `SET ${set.map(([name]) => `#${name} = :new_${name}`).join(', ')}` +
      (remove.length > 0 ? ` REMOVE ${remove.join(', ')}` : '');
    const values = { ...condition?.values, ...Object.fromEntries(set.map(([name, value]) => [`new_${name}`, value])) };
    const request = {
      TableName: this.tableName,
      Key: key,
      UpdateExpression,
      ConditionExpression: condition?.expression,
      ...placeholders({ expression: `${UpdateExpression} ${condition?.expression ?? ''}`, values }),
    };
    return ifConditionHolds(this.client.send(new UpdateCommand(request)));
  }

  /** Of two entries with one key, the later is written. */
  putAll(entries: [Key, object][]): Promise<void> {
    const distinct = new Map(entries.map(([key, value]) => [JSON.stringify(key), this.wrap(key, value)]));
    return this.writeAll([...distinct.values()].map((Item) => ({ PutRequest: { Item } })));
  }

  deleteAll(keys: Key[]): Promise<void> {
    const distinct = new Map(keys.map((key) => [JSON.stringify(key), key]));
    return this.writeAll([...distinct.values()].map((key) => ({ DeleteRequest: { Key: { ...key } } })));
  }

  private wrap(key: Key, value: object): Item {
    return { ...value, ...key, formatVersion: this.formatVersion };
  }

  private writeAll(requests: WriteRequest[]): Promise<void> {
    return this.inBatches(requests, WRITE_BATCH, async (batch) => {
      const { UnprocessedItems } = await this.client.send(
        new BatchWriteCommand({ RequestItems: { [this.tableName]: batch } }),
      );
      return UnprocessedItems?.[this.tableName] ?? [];
    });
  }

  /** A batch call can succeed and still leave work undone; `send` returns that remainder. */
  private async inBatches<Request>(
    all: Request[],
    size: number,
    send: (batch: Request[]) => Promise<Request[]>,
  ): Promise<void> {
    for (let start = 0; start < all.length; start += size) {
      let left = await send(all.slice(start, start + size));
      for (let tries = 1; left.length > 0; tries++) {
        if (tries === BATCH_TRIES)
          throw new Error(`DynamoDB left ${left.length} items unprocessed after ${tries} tries.`);
        await this.sleep(Math.random() * 25 * 2 ** tries);
        left = await send(left);
      }
    }
  }
}

function unwrap<Value>({ pk, sk, formatVersion, ...value }: Item): Value {
  if (Number(formatVersion) > FORMAT_VERSION) {
    throw new Error(`The ledger item ${String(pk)} ${String(sk)} was written by a newer Sluice. Upgrade to read it.`);
  }
  return value as Value;
}

function placeholders({ expression, values = {} }: Condition) {
  const names = [...new Set(expression.match(/#\w+/g))].map((name) => [name, name.slice(1)] as const);
  const named = Object.entries(values).map(([name, value]) => [`:${name}`, value] as const);
  return {
    ExpressionAttributeNames: names.length > 0 ? Object.fromEntries(names) : undefined,
    ExpressionAttributeValues: named.length > 0 ? Object.fromEntries(named) : undefined,
  };
}

const conditional = (condition?: Condition) =>
  condition && { ConditionExpression: condition.expression, ...placeholders(condition) };

async function ifConditionHolds(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if ((error as Error).name === 'ConditionalCheckFailedException') return false;
    throw error;
  }
}
