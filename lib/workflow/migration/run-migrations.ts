import pMap from 'p-map';
import { isOutage, QueryError } from '../../athena/failure.js';
import { adviceOn } from '../../runtime/advice.js';
import type { Services } from '../../runtime/services.js';
import type { Migration } from './plan-migrations.js';

/** Athena allows 20 DDL statements at once across an account. */
export const DDL_CONCURRENCY = 5;
const TRIES = 6;
const SHOWN_LETTERS = 160;

/** Does work anew for as long as outages stop it. It must look at what there is, as a failed statement may have had its effect. */
export async function outlastingOutages<Result>(
  { sleep, log }: Services,
  work: () => Promise<Result>,
): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (tries === TRIES || !isOutage(error)) throw error;
      log({ level: 'INFO', message: `The migration will be tried again: ${(error as Error).message}` });
      await sleep((0.5 + Math.random()) * 1000 * 2 ** tries);
    }
  }
}

/** Its error is all that CloudFormation shows of a failed deploy. */
export async function runNamed({ athena }: Services, database: string, sql: string): Promise<void> {
  await athena
    .in(database)
    .run(sql)
    .catch((error: Error) => {
      const statement = sql.replace(/\s+/g, ' ');
      const shown = statement.length > SHOWN_LETTERS ? `${statement.slice(0, SHOWN_LETTERS)}…` : statement;
      const words = [`Could not run ${shown}: ${error.message.slice(0, 1000)}`, adviceOn(error.message)];
      throw new QueryError(words.join(' ').trim(), { cause: error, blame: isOutage(error) ? 'outage' : 'table' });
    });
}

/** Runs each list in turn, and the lists side by side. Nothing is still running when it fails. */
export async function runLists(
  services: Services,
  migrations: Migration[],
  listsOf: (migration: Migration) => string[][],
): Promise<void> {
  let failure: Error | undefined;
  await pMap(
    migrations.flatMap((migration) => listsOf(migration).map((list) => ({ list, table: migration.table }))),
    async ({ list, table }) => {
      for (const sql of list)
        if (!failure) await runNamed(services, table.database, sql).catch((error: Error) => (failure ??= error));
    },
    { concurrency: DDL_CONCURRENCY },
  );
  if (failure) throw failure;
}
