import { AthenaClient } from '@aws-sdk/client-athena';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { SFNClient } from '@aws-sdk/client-sfn';
import { Athena } from '../athena/athena.js';
import { openLedger, type Ledger } from '../ledger/ledger.js';
import type { Plan } from '../model/plan.js';
import type { Settings } from './settings.js';

export interface Clients {
  s3: S3Client;
  athena: AthenaClient;
  dynamoDb: DynamoDBClient;
  stepFunctions: SFNClient;
}

export interface LogEntry {
  level: 'INFO' | 'WARN' | 'ERROR';
  message: string;
  [detail: string]: unknown;
}

/** What differs between a function on AWS, the command line and a test. */
export interface Surroundings {
  plan: Plan;
  settings: Settings;
  clients: Clients;
  /** A folder for files that are being read. */
  scratch: string;
  /** Gives the connection to PostgreSQL, in a deployment that has one. */
  postgres?: () => Promise<string>;
  /** Loads take none of the `Shortcuts`. The tables come out the same, which is what tests use it to show. */
  withoutShortcuts?: boolean;
  /** Commits all the statements of `work` at once, if the engine can. Athena cannot. */
  atomically?: (work: () => Promise<unknown>) => Promise<void>;
  log: (entry: LogEntry) => void;
  sleep: (milliseconds: number) => Promise<void>;
}

export interface Services extends Surroundings {
  athena: Athena;
  ledger: Ledger;
}

export function createServices(surroundings: Surroundings): Services {
  const { clients, settings, sleep } = surroundings;
  return {
    ...surroundings,
    athena: new Athena(clients.athena, settings.workGroup, sleep),
    ledger: openLedger(clients.dynamoDb, settings.ledgerTable, sleep, surroundings.plan.formatVersion),
  };
}

/** Clients for the real services. */
export function awsClients(): Clients {
  const retries = { maxAttempts: 6 };
  return {
    s3: new S3Client(retries),
    athena: new AthenaClient(retries),
    dynamoDb: new DynamoDBClient(retries),
    stepFunctions: new SFNClient(retries),
  };
}
