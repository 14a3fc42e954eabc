import { cpSync } from 'node:fs';
import { allTables, tableId, takesRows } from '../../lib/model/plan.js';
import { folderWith } from './folders.js';

export function copyOf(home) {
  const folder = folderWith();
  cpSync(home, folder, { recursive: true });
  return folder;
}

const RUN_SPECIFIC = [
  'batch_id',
  'created_batch_id',
  'file_id',
  'load_timestamp',
  'resolved_batch_id',
  '_arrived_at',
  '_resent_in',
];

/** Tables, quarantines and audit counts, without what tells one run from another. */
export async function outcomeOf(warehouse) {
  const outcome = {};
  // A calendar is large, and rests on no file.
  for (const table of allTables(warehouse.services.plan).filter(
    (table) => takesRows(table) || table.dependsOn.length > 0,
  )) {
    for (const id of [tableId(table), ...(takesRows(table) ? [`${tableId(table)}_quarantine`] : [])]) {
      const rows = await warehouse.objects(`SELECT * FROM ${id}`);
      outcome[id] = rows
        .map((row) => JSON.stringify(row, (key, value) => (RUN_SPECIFIC.includes(key) ? undefined : value)))
        .sort();
    }
  }
  const { audit, quality } = warehouse.ledger;
  const records = { files: [], rules: [], released: 0, unfinished: [] };
  for (const { runId, status } of await audit.runs(100)) {
    if (status === 'STARTED') records.unfinished.push(runId);
    for (const { name, status, counts, fileId } of await audit.files(runId)) {
      if (status === 'COMPLETED')
        records.files.push(JSON.stringify([name, counts, (await quality.rows(fileId)).length]));
    }
    for (const { table, rule, rows } of await quality.rules(runId))
      records.rules.push(JSON.stringify([table, rule, rows]));
    for (const { released } of await audit.tables(runId)) records.released += released.read;
  }
  return { ...outcome, ...records, files: records.files.sort(), rules: records.rules.sort() };
}
