import { keyOf, type TablePlan } from '../model/plan.js';
import type { Job } from './job.js';
import { lines, present, select, unionAll, where, type Steps } from './layout.js';
import { cast, expression, identifier, literal, literals, timestampLiteral } from './quote.js';
import { claimSteps, unspentRows } from './resend.js';
import { lookupJoins, lookupsHit, repairedValue, statusOf } from './rules.js';
import { arrivingColumns, quarantineOf, quotedNames, stageOf } from './schema.js';

export const ORIGIN = ['source_file', 'source_line', 'file_id'];

export const inBatch = (job: Job, relation?: string): string =>
  `${relation ? `${relation}.` : ''}batch_id = ${literal(job.runId)}`;

/** The same rows as `inBatch`. The time lets DuckDB skip blocks, as it compares only the first letters of an id. */
export const stampedBy = (job: Job): string => `${inBatch(job)} AND load_timestamp = ${timestampLiteral(job.now)}`;

/** The `batch_id` and `load_timestamp` of a row that this run writes. */
export const batchStamp = (job: Job): string[] => [
  `${literal(job.runId)} AS batch_id`,
  `${timestampLiteral(job.now)} AS load_timestamp`,
];

export const releasedBy = (job: Job): string =>
  `row_resolution = 'released' AND resolved_batch_id = ${literal(job.runId)}`;

/** The rows of the job's files, with their declared types. */
export function stagedRows(table: TablePlan, job: Job): string {
  const values = arrivingColumns(table).map(({ name, type }) =>
    type.kind === 'timestamp' ? `${cast(identifier(name), type)} AS ${identifier(name)}` : identifier(name),
  );
  return lines(
    select([...values, ...ORIGIN, 'row_unreadable', 'row_origin', 'false AS _retried']),
    `FROM ${stageOf(table)}`,
    where(inBatch(job), `file_id IN (${literals(job.fileIds)})`),
  );
}

/** Where a column's value as it was read can be found, once repairs have been made. */
export const asRead = (table: TablePlan, name: string): string =>
  table.repairs.some(({ column }) => column === name) ? `_read_${name}` : identifier(name);

/** Steps that end in `judged`: each staged row, and each quarantine row that fits `retried`, with its status. */
export function judgedSteps(table: TablePlan, job: Job, retried: string): Steps {
  const columns = arrivingColumns(table);
  const carried = [...ORIGIN, 'row_unreadable', 'row_origin'];
  const repaired = columns.flatMap(({ name }) => {
    const value = repairedValue(table, job, name);
    const column = identifier(name);
    return value ? [`${column} AS ${asRead(table, name)}`, `${value} AS ${column}`] : [column];
  });
  const hasRepairs = table.repairs.length > 0;
  return {
    ...(job.resends && claimSteps(table, job, stagedRows(table, job))),
    arrived: unionAll([
      job.resends
        ? unspentRows(table, job, [...carried, '_retried'])
        : job.fileIds.length > 0 && stagedRows(table, job),
      job.retry &&
        lines(
          select([...quotedNames(columns), ...carried, 'true AS _retried']),
          `FROM ${quarantineOf(table)}`,
          where(retried),
        ),
    ]),
    repaired: hasRepairs && lines(select([...repaired, ...carried, '_retried']), 'FROM arrived'),
    judged: lines(
      select(['*', `${statusOf(table, job)} AS row_status`]),
      `FROM ${hasRepairs ? 'repaired' : 'arrived'}`,
      lookupJoins(table, job),
    ),
  };
}

/** Steps that end in `valid`: the rows that passed every rule and lookup, with the table's stored columns. */
export function validSteps(table: TablePlan, job: Job): Steps {
  const steps = judgedSteps(table, job, releasedBy(job));
  let names = [...arrivingColumns(table), ...table.lookups.flatMap(({ take }) => take)].map(({ name }) => name);
  let from = lines('FROM judged', where("row_status = 'valid'", ...lookupsHit(table)));

  const layers = Math.max(0, ...table.derived.map(({ layer }) => layer));
  for (let layer = 1; layer <= layers; layer++) {
    const added = table.derived.filter((column) => column.layer === layer);
    const kept = names.filter((name) => !added.some((column) => column.name === name));
    const computed = added.map(
      ({ name, sql, type }) => `${cast(expression(sql, job.now), type)} AS ${identifier(name)}`,
    );
    steps[`derived${layer}`] = lines(select([...kept.map(identifier), ...ORIGIN, ...computed]), from);
    names = [...kept, ...added.map(({ name }) => name)];
    from = `FROM derived${layer}`;
  }

  const stored = table.columns.map(({ name, source }) =>
    present([source !== name && identifier(source), identifier(name)]).join(' AS '),
  );
  return { ...steps, valid: lines(select([...stored, ...batchStamp(job), ...ORIGIN]), from) };
}

/** The stored columns outside the key. */
export function valueColumns(table: TablePlan): string[] {
  return quotedNames(table.columns.filter(({ name }) => !keyOf(table).some((key) => key.name === name)));
}

/** The stored columns outside the key in which a difference is a change. */
export const comparedColumns = (table: TablePlan): string[] =>
  quotedNames(table.columns.filter(({ readsClock }) => !readsClock)).filter((name) =>
    valueColumns(table).includes(name),
  );
