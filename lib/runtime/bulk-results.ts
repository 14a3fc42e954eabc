import { GetObjectCommand } from '@aws-sdk/client-s3';
import type { Readable } from 'node:stream';
import type { Cell } from '../athena/athena.js';
import { rowsInResult } from '../athena/result-file.js';
import { RESULTS } from './object-keys.js';
import type { Services } from './services.js';

/** In a VPC that has no way to S3, a request gets no answer at all. */
const ANSWER_MILLISECONDS = 10_000;

const runToFile = ({ athena, settings }: Services, database: string, sql: string) =>
  athena.in(database).runInto(sql, `s3://${settings.warehouseBucket}/${RESULTS}`);

async function open({ clients }: Services, url = ''): Promise<Readable> {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/(.+)$/.exec(url) ?? [];
  const silence = new AbortController();
  const timer = setTimeout(() => silence.abort(), ANSWER_MILLISECONDS);
  try {
    const { Body } = await clients.s3.send(new GetObjectCommand({ Bucket, Key }), { abortSignal: silence.signal });
    return Body as Readable;
  } finally {
    clearTimeout(timer);
  }
}

/** A query's result as the CSV file that Athena writes. */
export async function resultFile(services: Services, database: string, sql: string): Promise<Readable> {
  return open(services, (await runToFile(services, database, sql)).resultUrl);
}

/** A result of any size, a block of rows at a time. Without its file it comes through the API, a thousand rows to a call. */
export async function* bulkRows(services: Services, database: string, sql: string): AsyncGenerator<Cell[][]> {
  const { queryId, resultUrl } = await runToFile(services, database, sql);
  const file = await open(services, resultUrl).catch(({ message }: Error) =>
    services.log({
      level: 'WARN',
      message: `warning: a result is read slowly, as its file is out of reach: ${message}`,
    }),
  );
  if (file) yield* rowsInResult(file.setEncoding('utf8'));
  else for await (const { rows } of services.athena.pages(queryId)) yield rows;
}
