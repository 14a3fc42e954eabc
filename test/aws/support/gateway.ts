import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { logCall } from './calls.js';
import { tools } from './tools.js';

function s3Call({ method, url, headers }, body) {
  const { pathname, searchParams: query } = new URL(url, 'http://127.0.0.1');
  const [, Bucket, ...path] = pathname.split('/');
  const input = { Bucket, Key: decodeURIComponent(path.join('/')), VersionId: query.get('versionId') };
  if (headers['x-amz-copy-source']) return ['CopyObject', { ...input, CopySource: headers['x-amz-copy-source'] }];
  if (query.has('delete')) {
    const Objects = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)].map(([, Key]) => ({ Key }));
    return ['DeleteObjects', { Bucket, Delete: { Objects } }];
  }
  if (!input.Key) return [query.has('versions') ? 'ListObjectVersions' : 'ListObjectsV2', input];
  const removal = query.has('uploadId') ? 'AbortMultipartUpload' : 'DeleteObject';
  return [
    { GET: 'GetObject', HEAD: 'HeadObject', PUT: 'PutObject', POST: 'PutObject', DELETE: removal }[method],
    input,
  ];
}

/**
 * The one endpoint for every AWS call. It logs each under its caller, whose access key is its name. Services or
 * operations in `standIns` are answered here, and all others by moto. `callerOf` names the function behind an access key.
 */
export async function startGateway(standIns, callerOf) {
  const server = createServer(async (incoming, response) => {
    const body = await buffer(incoming);
    const [, key, service] = /Credential=([^/]+)\/\d+\/[^/]+\/([^/]+)/.exec(incoming.headers.authorization);
    const target = incoming.headers['x-amz-target']?.split('.')[1];
    const [operation, input] = service === 's3' ? s3Call(incoming, body) : [target, target && JSON.parse(body)];
    const caller = callerOf(key);
    if (caller) logCall(caller, service, operation, input);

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
      response.writeHead(400).end(JSON.stringify({ __type: name, message }));
    }
  });
  await once(server.listen(tools.gatewayPort, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${tools.gatewayPort}`, close: () => server.close().closeAllConnections() };
}
