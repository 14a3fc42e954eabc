import {
  COUNTS,
  noCounts,
  type Counts,
  type Failure,
  type QualityRecord,
  type RuleRecord,
} from '../../ledger/records.js';
import type { TableState } from '../../ledger/table-states.js';
import type { Services } from '../../runtime/services.js';
import type { Job } from '../../sql/job.js';
import { boundedKey, boundsOf } from '../../sql/keys.js';
import { REASON_SEPARATOR, type Measure } from '../../sql/tally.js';
import type { TableRun } from './plan-work.js';

export interface Tally {
  /** By file id. */
  files: Record<string, Counts>;
  released: Counts;
  /** For a query table. */
  built: Counts;
  open: Pick<TableState, 'held' | 'rejected' | 'oldestOpenFile' | 'heldBounds'>;
  rules: RuleRecord[];
  samples: QualityRecord[];
}

/** Reads the result of a job's last statement. A file's `read` comes from intake, and all else from the tables. */
export async function readTally(
  { athena }: Services,
  { table, files }: TableRun,
  job: Job,
  queryId: string,
): Promise<Tally> {
  const loaded = new Map(files.filter(({ fileId }) => job.fileIds.includes(fileId)).map((file) => [file.fileId, file]));
  const tally: Tally = {
    files: Object.fromEntries(
      [...loaded].map(([fileId, { staged }]) => [fileId, { ...noCounts(), read: staged?.rows ?? 0 }]),
    ),
    released: noCounts(),
    built: noCounts(),
    open: { held: 0, rejected: 0, oldestOpenFile: undefined, heldBounds: {} },
    rules: [],
    samples: [],
  };
  const identity = { runId: job.runId, table: table.name };
  const countRule = (effect: RuleRecord['effect'], rule: string, rows: number): void => {
    const known = tally.rules.find((record) => record.effect === effect && record.rule === rule);
    if (known) known.rows += rows;
    else if (rows > 0) tally.rules.push({ ...identity, effect, rule, rows });
  };

  for await (const { rows } of athena.pages(queryId)) {
    for (const row of rows) {
      const [measure, fileId, detail, amount] = [row[0] as Measure, row[1] ?? '', row[2] ?? '', Number(row[3])];
      const reasons = detail.split(REASON_SEPARATOR);
      if (measure === 'sample') {
        tally.samples.push({ ...identity, fileId, file: loaded.get(fileId)?.name ?? '', line: amount, reasons });
      } else if (measure === 'open') {
        tally.open[detail as 'held' | 'rejected'] = amount;
        tally.open.oldestOpenFile = [tally.open.oldestOpenFile, fileId].sort()[0];
      } else if (measure === 'held keys') {
        const name = boundedKey(table)[amount]?.source ?? '';
        tally.open.heldBounds = { ...tally.open.heldBounds, ...boundsOf(name, row[1], row[2]) };
      } else if (measure === 'repaired') countRule('repaired', detail, amount);
      else if (measure === 'released' || measure === 'built') tally[measure].read += amount;
      else {
        // Rows that carry another run's file id are the released ones.
        (fileId === '' ? tally.built : (tally.files[fileId] ?? tally.released))[measure] += amount;
        if (measure === 'rejected' || measure === 'held')
          for (const reason of reasons) countRule(measure, reason, amount);
      }
    }
  }
  return tally;
}

/** The first set of counts in which `read` is not the sum of the rest. */
export function imbalance(tally: Tally, { files }: TableRun): Failure | undefined {
  const accounts = [
    ...Object.entries(tally.files).map(([fileId, counts]) => ({
      name: files.find((file) => file.fileId === fileId)?.name,
      counts,
    })),
    { name: 'earlier files', counts: tally.released },
    { name: 'the query', counts: tally.built },
  ];
  for (const { name, counts } of accounts) {
    const fates = COUNTS.filter((count) => count !== 'read');
    if (counts.read === fates.reduce((sum, fate) => sum + counts[fate], 0)) continue;
    const found = fates.map((fate) => `${counts[fate]} ${fate}`).join(' + ');
    return {
      type: 'BALANCE_ERROR',
      description: `The rows of ${name} do not balance: ${counts.read} read, but ${found}.`,
    };
  }
  return undefined;
}
