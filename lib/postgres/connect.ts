import pg, { type ClientConfig } from 'pg';
import { QueryError } from '../athena/failure.js';

const TIMEOUTS = {
  connectionTimeoutMillis: 3000,
  statement_timeout: 13 * 60_000,
  lock_timeout: 30_000,
  keepAlive: true,
};

/** A connection URL, or the JSON that RDS keeps in Secrets Manager. No error may quote it. */
function configFrom(secret: string): ClientConfig {
  if (/^postgres(ql)?:\/\//.test(secret)) return { connectionString: secret };
  try {
    const {
      host,
      port,
      username,
      password,
      dbname = 'postgres',
    } = JSON.parse(secret) as Record<string, string | undefined>;
    if (host) return { host, port: Number(port ?? 5432), user: username, password, database: dbname, ssl: true };
  } catch {
    // The parser's message would show part of the text.
  }
  throw new Error('the connection must be a postgres:// URL, or JSON with host, port, username, password and dbname');
}

/** Runs `work` in one transaction. Its errors come out as bare messages, without the password. */
export async function inTransaction<Result>(
  secret: string,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  let client: pg.Client | undefined;
  let problem: string;
  try {
    client = new pg.Client({ ...configFrom(secret.trim()), ...TIMEOUTS, application_name: 'sluice' });
    // A lost connection also fails the query under way, which is where it is handled.
    await client.on('error', () => {}).connect();
    await client.query('BEGIN');
    const result = await work(client);
    await client.query('COMMIT');
    return result;
  } catch (error) {
    if (error instanceof QueryError) throw error;
    const { message, code } = error as NodeJS.ErrnoException;
    problem = message || String(code);
  } finally {
    await client?.end().catch(() => {});
  }
  throw new Error(client?.password ? problem.replaceAll(client.password, '***') : problem);
}
