import type { S3Client } from '@aws-sdk/client-s3';

/** By operation name, such as `GetObject`. */
export type Operations = Record<string, (input: never) => Promise<object>>;

/** Everything that the SDK would otherwise look up in the environment, `~/.aws` or instance metadata. */
export const OFFLINE_CLIENT = {
  region: 'us-east-1',
  credentials: { accessKeyId: 'local', secretAccessKey: 'local' },
  endpoint: 'http://127.0.0.1',
  defaultsMode: 'standard',
  retryMode: 'standard',
  maxAttempts: 1,
  useFipsEndpoint: false,
  useDualstackEndpoint: false,
  requestHandler: { handle: () => Promise.reject(new Error('Local mode makes no network requests.')) },
} as const;

/** An error as the SDK would raise it. */
export function serviceError(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

/** Has a client's commands answered in process, before any request is built. */
export function answeredBy<Client extends { middlewareStack: unknown }>(
  client: Client,
  operations: Operations,
): Client {
  (client.middlewareStack as S3Client['middlewareStack']).add(
    (_next, { commandName = '' }) =>
      async ({ input }) => {
        const operation = operations[commandName.replace(/Command$/, '')];
        if (!operation) throw serviceError('NotImplemented', `Local mode does not answer ${commandName}.`);
        return { output: { $metadata: {}, ...(await operation(input as never)) }, response: {} };
      },
    { name: 'answerLocally', step: 'initialize', priority: 'low' },
  );
  return client;
}
