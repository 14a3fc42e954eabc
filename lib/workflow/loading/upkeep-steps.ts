import type { Upkeep } from '../../ledger/records.js';
import { keyOf, type TablePlan } from '../../model/plan.js';
import { modeOf, schemasOf } from '../../modes/index.js';
import { TABLES } from '../../runtime/object-keys.js';
import type { Services } from '../../runtime/services.js';
import { compactionTrial, findMicroseconds } from '../../sql/microseconds.js';
import { optimize, setProperties, vacuum } from '../../sql/migration/ddl.js';
import { pruneQuarantine } from '../../sql/retention.js';
import type { TableSchema } from '../../sql/schema.js';
import type { Statement } from '../../sql/statement.js';
import type { Step } from './run-statement.js';
import type { TableRun } from './table-run.js';

/** Among a run's findings, beside the names of the tables that have no microseconds to lose. */
const KEEPS_MICROSECONDS = '*';

function goesByTime(table: TablePlan, { name }: TableSchema): boolean {
  const isTimeline = /__(journal|parts)$/.test(name) && modeOf(table).journal?.isTimeline === true;
  return isTimeline || keyOf(table).some(({ type }) => type.kind === 'timestamp');
}

/** A table in which a timestamp tells rows apart is compacted only if that has been seen to be safe. */
function compactions({ athena, settings }: Services, { table, run }: TableRun, schemas: TableSchema[]): Step[] {
  const findings = (): string[] => run.progress.compactable ?? [];
  const finding = (statement: Statement, name: string, onRow: boolean): Step => ({
    ...statement,
    async read(queryId) {
      for await (const { rows } of athena.pages(queryId))
        if (rows.length > 0 === onRow) run.progress.compactable = [...findings(), name];
    },
  });
  const timed = schemas.filter(
    (schema) => goesByTime(table, schema) && schema.columns.some(({ type }) => type.kind === 'timestamp'),
  );
  const scratch = `${table.name}__trial`;
  const location = `s3://${settings.warehouseBucket}/${TABLES}${table.pipeline}/${scratch}-${run.runId}/`;
  const { preparation, verdict, clearing } = compactionTrial(table.database, scratch, location);
  const trial =
    timed.length > 0 ? [clearing, ...preparation, finding(verdict, KEEPS_MICROSECONDS, true), clearing] : [];
  return [
    ...timed.map((schema) => finding(findMicroseconds(schema), schema.name, false)),
    ...trial.map((step) => ({ ...step, isNeedless: () => timed.every(({ name }) => findings().includes(name)) })),
    ...schemas.map((schema) => ({
      purpose: `compact ${schema.name}`,
      sql: optimize(schema),
      isNeedless: () =>
        timed.includes(schema) && ![schema.name, KEEPS_MICROSECONDS].some((name) => findings().includes(name)),
    })),
  ];
}

/** None of them rests on another's success, so one that fails stops nothing. */
export function upkeepSteps(services: Services, context: TableRun, upkeep: Upkeep): Step[] {
  const { table } = context;
  const { prunesBefore: before, compacts, snapshotSeconds } = upkeep;
  const schemas = schemasOf(table).filter(({ format }) => format === 'iceberg');
  const steps: Step[] = [
    ...(before ? [...pruneQuarantine(table, before), ...(modeOf(table).journal?.prune(before) ?? [])] : []),
    ...(compacts && table.compact ? compactions(services, context, schemas) : []),
    ...schemas.flatMap((schema) => [
      {
        purpose: `set how long ${schema.name} keeps its snapshots`,
        sql: setProperties(schema, { vacuum_max_snapshot_age_seconds: String(snapshotSeconds) }),
      },
      { purpose: `drop the old snapshots of ${schema.name}`, sql: vacuum(schema) },
    ]),
  ];
  return steps.map((step) => ({ ...step, isOptional: true }));
}
