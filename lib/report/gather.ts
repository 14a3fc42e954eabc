import pMap from 'p-map';
import { ailments, type Ailment } from '../client/health.js';
import { byRule, type RuleCount } from '../client/load-files.js';
import { asWritten } from '../client/rejected-rows.js';
import type { RunOutcome } from '../client/warehouse.js';
import type { RunRecord } from '../ledger/records.js';
import type { CopyState, TableState } from '../ledger/table-states.js';
import { tableId, type TablePlan } from '../model/plan.js';
import { REBUILD_FAILED } from '../runtime/messages.js';
import { batchTimeAt } from '../runtime/metadata.js';
import type { Services } from '../runtime/services.js';
import { awaitedKeys, rejectionSamples } from '../sql/report.js';

const RUNS_IN_REPORT = 100;

export interface Reason {
  table: TablePlan;
  reason: string;
  rows: number;
  samples: { file: string; line: string; values: (string | null)[] }[];
}

export interface Wait {
  table: TablePlan;
  /** The dimension, and its key columns. */
  dimension: string;
  columns: string[];
  rows: number;
  keys: number;
  commonest: { key: string; rows: number }[];
}

export interface TableFacts {
  table: TablePlan;
  state: TableState;
  lastChange?: RunRecord;
  copy?: CopyState;
}

export interface Facts {
  at: Date;
  /** Newest first. */
  runs: RunOutcome[];
  tables: TableFacts[];
  reasons: Reason[];
  waits: Wait[];
  ailments: Ailment[];
  /** The warnings of those runs, added up. */
  warnings: RuleCount[];
}

async function reasonsIn({ athena }: Services, table: TablePlan): Promise<Reason[]> {
  const reasons = new Map<unknown, Reason>();
  for (const [reason, rows, file, line, unreadable, ...values] of await athena.rows(rejectionSamples(table))) {
    const found = reasons.get(reason) ?? { table, reason: reason ?? '', rows: Number(rows), samples: [] };
    const shown = asWritten(table, values, unreadable ?? null, table.input[0]?.name);
    found.samples.push({ file: file ?? '', line: line ?? '', values: shown });
    reasons.set(reason, found);
  }
  return [...reasons.values()];
}

async function waitsIn({ athena }: Services, table: TablePlan): Promise<Wait[]> {
  const found = await athena.rows(awaitedKeys(table, batchTimeAt(new Date())));
  return table.lookups.flatMap(({ reason, table: dimension, on }) => {
    const own = found.filter(([candidate]) => candidate === reason);
    const [, , , rows, keys] = own[0] ?? [];
    const commonest = own.map(([, key, count]) => ({ key: key ?? '', rows: Number(count) }));
    return own.length === 0
      ? []
      : {
          table,
          dimension,
          columns: on.map(({ column }) => column),
          rows: Number(rows),
          keys: Number(keys),
          commonest,
        };
  });
}

/** All that the report shows. Only tables with open rows are queried. */
export async function gather(services: Services): Promise<Facts> {
  const { audit, tableStates } = services.ledger;
  const few = { concurrency: 5 };
  const runs = await pMap(
    // A rebuild's steps read again what other runs have loaded. One that has failed ends with a word on that.
    (await audit.runs(RUNS_IN_REPORT)).filter(({ rebuild, message }) => !rebuild || message.startsWith(REBUILD_FAILED)),
    async (run) => ({ run, files: await audit.files(run.runId), tables: await audit.tables(run.runId) }),
    few,
  );
  const tables: TableFacts[] = [];
  for (const pipeline of services.plan.pipelines) {
    const [stateOf, copies] = await Promise.all([tableStates.read(pipeline.name), tableStates.copies(pipeline.name)]);
    for (const table of pipeline.tables) {
      const state = stateOf(table.name);
      const lastChange = state.changedIn === undefined ? undefined : await audit.run(state.changedIn);
      tables.push({ table, state, lastChange, copy: copies.find((copy) => copy.table === table.name) });
    }
  }
  const byRows = <Item extends { rows: number; table: TablePlan }>(items: Item[][]): Item[] =>
    items
      .flat()
      .sort((left, right) => right.rows - left.rows || tableId(left.table).localeCompare(tableId(right.table)));
  const reasons = await pMap(
    tables.filter(({ state }) => state.rejected > 0),
    ({ table }) => reasonsIn(services, table),
    few,
  );
  const waits = await pMap(
    tables.filter(({ state, table }) => state.held > 0 && table.lookups.length > 0),
    ({ table }) => waitsIn(services, table),
    few,
  );
  const warnings = byRule(
    runs
      .filter(({ run }) => !run.undoneBy)
      .flatMap(({ run, tables }) =>
        tables.flatMap(({ table, warned = [] }) =>
          warned.map((count) => ({ table: `${run.pipeline}.${table}`, ...count })),
        ),
      ),
  ).sort((left, right) => right.rows - left.rows);
  return {
    at: new Date(),
    runs,
    tables,
    reasons: byRows(reasons),
    waits: byRows(waits),
    ailments: await ailments(services),
    warnings,
  };
}
