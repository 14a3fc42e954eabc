import type { SQSBatchResponse } from 'aws-lambda';
import { randomUUID } from 'node:crypto';
import type { ObjectCreated } from './s3.js';

const BATCH_SIZE = 100;
const MAX_RECEIVES = 10;

interface Message {
  messageId: string;
  body: string;
  receives: number;
}

let lastEventTime = 0;

/** S3's notification for a new object, with the key form-encoded as S3 does it. */
export function notificationFor({ bucket, key, versionId, size }: ObjectCreated): string {
  // The event time is what orders files, so no two may share one.
  lastEventTime = Math.max(Date.now(), lastEventTime + 1);
  const encoded = new URLSearchParams({ key }).toString().slice('key='.length).replaceAll('%2F', '/');
  const record = {
    eventName: 'ObjectCreated:Put',
    eventTime: new Date(lastEventTime).toISOString(),
    s3: { bucket: { name: bucket }, object: { key: encoded, size, versionId, sequencer: lastEventTime.toString(16) } },
  };
  return JSON.stringify({ Records: [record] });
}

/** SQS and its event source mapping. */
export class UploadQueue {
  readonly messages: Message[] = [];
  readonly deadLetters: Message[] = [];

  send(body: string): void {
    this.messages.push({ messageId: randomUUID(), body, receives: 0 });
  }

  /** Hands every message to the function, again if it fails, until none is left. */
  async deliver(receive: (event: { Records: Message[] }) => Promise<unknown>): Promise<void> {
    while (this.messages.length > 0) {
      const batch = this.messages.splice(0, BATCH_SIZE);
      const reply = (await receive({ Records: batch }).catch(() => undefined)) as SQSBatchResponse | undefined;
      for (const message of batch) {
        if (reply && !reply.batchItemFailures.some(({ itemIdentifier }) => itemIdentifier === message.messageId))
          continue;
        (++message.receives < MAX_RECEIVES ? this.messages : this.deadLetters).push(message);
      }
    }
  }
}
