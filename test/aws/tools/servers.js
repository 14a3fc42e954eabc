import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import {
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** Starts a server that ends with this process, and waits until `isReady` says so. */
async function startServer(folder, name, [command, ...args], isReady, options = {}) {
  const log = join(folder, `${name}.log`);
  const output = openSync(log, 'w');
  const child = spawn(command, args, { cwd: folder, stdio: ['ignore', output, output], ...options });
  child.unref();
  process.prependListener('exit', () => child.kill(options.killSignal ?? 'SIGKILL'));
  for (let tries = 0; tries < 600 && child.exitCode === null; tries++) {
    if (await isReady().catch(() => false)) return;
    await sleep(300);
  }
  throw new Error(`${name} did not start:\n${readFileSync(log, 'utf8').slice(-4000)}`);
}

export async function startMoto(folder, python) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  await startServer(
    folder,
    'moto',
    [join(python, 'moto_server'), '-H', '127.0.0.1', '-p', port],
    async () => (await fetch(`${url}/moto-api/`)).ok,
  );
  return url;
}

const properties = (values) =>
  Object.entries(values)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');

/**
 * As on Athena, one catalogue shows both external and Iceberg tables: Hive's connector hands the Iceberg ones on.
 * `files` keeps everything on disk. `glue` keeps it in Glue and S3, reached at `awsUrl`.
 */
function catalogs(folder, awsUrl) {
  const hive = {
    'connector.name': 'hive',
    'hive.partition-projection-enabled': true,
    'hive.security': 'allow-all',
    'hive.table-statistics-enabled': false,
  };
  const iceberg = {
    'connector.name': 'iceberg',
    'iceberg.table-statistics-enabled': false,
    'iceberg.extended-statistics.collect-on-write': false,
    'iceberg.expire-snapshots.min-retention': '0s',
    'iceberg.remove-orphan-files.min-retention': '0s',
  };
  const files = {
    'fs.native-local.enabled': true,
    'local.location': '/',
    'hive.metastore.catalog.dir': `local://${folder}/metastore`,
  };
  const glue = {
    'fs.native-s3.enabled': true,
    's3.endpoint': awsUrl,
    's3.region': 'us-east-1',
    's3.path-style-access': true,
    's3.aws-access-key': 'athena',
    's3.aws-secret-key': 'none',
    'hive.metastore.glue.endpoint-url': awsUrl,
    'hive.metastore.glue.region': 'us-east-1',
    'hive.metastore.glue.aws-access-key': 'athena',
    'hive.metastore.glue.aws-secret-key': 'none',
  };
  return {
    files: { ...hive, ...files, 'hive.metastore': 'file', 'hive.iceberg-catalog-name': 'files_iceberg' },
    files_iceberg: { ...iceberg, ...files, 'iceberg.catalog.type': 'TESTING_FILE_METASTORE' },
    glue: { ...hive, ...glue, 'hive.metastore': 'glue', 'hive.iceberg-catalog-name': 'glue_iceberg' },
    glue_iceberg: { ...iceberg, ...glue, 'iceberg.catalog.type': 'glue' },
  };
}

export async function startTrino(folder, { java, trino, awsUrl }) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  mkdirSync(join(folder, 'etc', 'catalog'), { recursive: true });
  for (const [name, values] of Object.entries(catalogs(folder, awsUrl))) {
    writeFileSync(join(folder, 'etc', 'catalog', `${name}.properties`), properties(values));
  }
  const config = {
    'node.environment': 'test',
    'node.bind-ip': '127.0.0.1',
    'node.internal-address': '127.0.0.1',
    'http-server.http.port': port,
    'http-server.log.enabled': false,
    'discovery.uri': url,
    'plugin.dir': join(trino, 'plugin'),
    'web-ui.enabled': false,
    // Tiny queries on one node: plan less, and answer sooner.
    'task.concurrency': 1,
    'query.max-hash-partition-count': 1,
    'query.min-hash-partition-count': 1,
    'task.max-writer-count': 1,
    'task.statistics-cpu-timer-enabled': false,
    'redistribute-writes': false,
    'scale-writers': false,
    'query.execution-policy': 'all-at-once',
    'enable-stats-calculator': false,
    'optimizer.join-reordering-strategy': 'ELIMINATE_CROSS_JOINS',
    'query.max-history': 20,
    'query.min-expire-age': '30s',
  };
  writeFileSync(join(folder, 'etc', 'config.properties'), properties(config));
  const flags = [
    '-Xmx4G',
    '-Xmn1G',
    '-XX:+UseParallelGC',
    // The time goes into planning. Optimising only the hottest code, and inlining little, pays off within a minute.
    '-XX:Tier4InvocationThreshold=15000',
    '-XX:Tier4MinInvocationThreshold=2000',
    '-XX:Tier4CompileThreshold=40000',
    '-XX:Tier4BackEdgeThreshold=100000',
    '-XX:FreqInlineSize=120',
    '-XX:MaxInlineLevel=6',
    '-XX:InlineSmallCode=1000',
    '-XX:ReservedCodeCacheSize=512M',
    '-Djdk.attach.allowAttachSelf=true',
    '-XX:+EnableDynamicAgentLoading',
    '-Duser.timezone=UTC',
    '-Dconfig=etc/config.properties',
  ];
  const isReady = async () => (await (await fetch(`${url}/v1/info`)).json()).starting === false;
  await startServer(
    folder,
    'trino',
    [java, ...flags, '-cp', join(trino, 'lib', '*'), 'io.trino.server.TrinoServer'],
    isReady,
  );
  return url;
}

/** The folder with PostgreSQL's server programs, which Debian keeps off the PATH. */
function findPostgres() {
  const debian = existsSync('/usr/lib/postgresql')
    ? readdirSync('/usr/lib/postgresql').map((version) => `/usr/lib/postgresql/${version}/bin`)
    : [];
  const found = [...process.env.PATH.split(delimiter), ...debian].find((folder) => existsSync(join(folder, 'initdb')));
  if (!found) throw new Error('A PostgreSQL server is needed: initdb is not on the PATH.');
  return found;
}

export async function startPostgres() {
  const [programs, port, password] = [findPostgres(), await freePort(), randomUUID()];
  // The server refuses to run as root.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  const folder = mkdtempSync(join(tmpdir(), 'sluice-postgres-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  writeFileSync(join(folder, 'password'), password);
  if (user.uid) chownSync(folder, user.uid, user.gid);
  execFileSync(
    join(programs, 'initdb'),
    [
      '-D',
      'data',
      '-U',
      'sluice',
      '--pwfile=password',
      '-A',
      'scram-sha-256',
      '-E',
      'UTF8',
      '--no-locale',
      '--no-sync',
    ],
    { cwd: folder, ...user },
  );
  const url = `postgres://sluice:${password}@127.0.0.1:${port}/postgres`;
  const isReady = () => new pg.Client(url).connect().then(async (client) => (await client.end(), true));
  await startServer(
    folder,
    'postgres',
    [join(programs, 'postgres'), '-D', 'data', '-h', '127.0.0.1', '-p', port, '-k', '', '-F'],
    isReady,
    { ...user, killSignal: 'SIGQUIT' },
  );
  return url;
}
