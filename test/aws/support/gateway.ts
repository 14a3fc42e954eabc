import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { logCall, needsOf } from './calls.js';
import { tools } from './tools.js';

function s3Call({ method, url, headers }, body) {
  const { pathname, searchParams: query } = new URL(url, 'http://127.0.0.1');
  const [, Bucket, ...path] = pathname.split('/');
  const input = { Bucket, Key: decodeURIComponent(path.join('/')), VersionId: query.get('versionId') };
  if (headers['x-amz-copy-source']) return ['CopyObject', { ...input, CopySource: headers['x-amz-copy-source'] }];
  if (query.has('delete')) {
    const Objects = [...body.toString().matchAll(/<Key>(.*?)<\/Key>(?:<VersionId>(.*?)<)?/g)].map(
      ([, Key, VersionId]) => ({ Key, VersionId }),
    );
    return ['DeleteObjects', { Bucket, Delete: { Objects } }];
  }
  if (query.has('notification')) return ['GetBucketNotificationConfiguration', input];
  if (!input.Key) return [query.has('versions') ? 'ListObjectVersions' : 'ListObjectsV2', input];
  const removal = query.has('uploadId') ? 'AbortMultipartUpload' : 'DeleteObject';
  return [
    { GET: 'GetObject', HEAD: 'HeadObject', PUT: 'PutObject', POST: 'PutObject', DELETE: removal }[method],
    input,
  ];
}

/**
 * The one endpoint for every AWS call. It logs each under its caller, whose access key is its name. Services or
 * operations in `standIns` are answered here, and all others by moto. `callerOf` names the function behind an access key,
 * and `isRevoked` tells whether that has lost an action.
 */
export async function startGateway(standIns, callerOf, isRevoked) {
  const server = createServer(async (incoming, response) => {
    const body = await buffer(incoming);
    const [, key, service] = /Credential=([^/]+)\/\d+\/[^/]+\/([^/]+)/.exec(incoming.headers.authorization);
    const target = incoming.headers['x-amz-target']?.split('.')[1];
    const [operation, input] =
      service === 's3'
        ? s3Call(incoming, body)
        : [target ?? incoming.url, (target || service === 'lambda') && JSON.parse(body.toString() || '{}')];
    const caller = callerOf(key);
    if (caller) logCall(caller, service, operation, input);
    const [action, resource] =
      (caller && needsOf(service, operation, input).find(([needed]) => isRevoked(caller, needed))) || [];
    if (action) {
      const message = `User: ${caller} is not authorized to perform: ${action} on resource: ${resource}`;
      return response.writeHead(400).end(JSON.stringify({ __type: 'AccessDeniedException', message }));
    }

    const standIn = standIns[service] ?? standIns[operation];
    if (!standIn) {
      const { expect: _expect, 'transfer-encoding': _chunked, ...headers } = incoming.headers;
      const options = { method: incoming.method, headers: { ...headers, 'content-length': body.length } };
      const relay = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      return request(tools.moto + incoming.url, options, relay).end(body);
    }
    try {
      const reply = await standIn(operation, input, caller);
      const inEpochSeconds = (name, value) => (/Date(Time)?$/.test(name) ? Date.parse(value) / 1000 : value);
      response.end(typeof reply === 'string' ? reply : JSON.stringify(reply, inEpochSeconds));
    } catch ({ name, message }) {
      if (service === 'lambda')
        return response
          .writeHead(200, { 'x-amz-function-error': 'Unhandled' })
          .end(JSON.stringify({ errorMessage: message }));
      response.writeHead(400).end(JSON.stringify({ __type: name, message }));
    }
  });
  await once(server.listen(tools.gatewayPort, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${tools.gatewayPort}`, close: () => server.close().closeAllConnections() };
}
