import type { Staged } from '../ledger/records.js';
import type { TablePlan } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import { readValues } from './conventions.js';
import type { Workspace } from './engine.js';
import { findRepeats, keyBounds } from './keys.js';
import { openReader } from './open-reader.js';
import { resentColumns } from './resent.js';
import { writeParquet, type FileIdentity } from './write-parquet.js';
import { quoted } from './read-error.js';
import { typeRows } from './typed-rows.js';

export interface ReadRequest extends FileIdentity {
  table: TablePlan;
  path: string;
  /** They override the table's own. */
  options?: ReadOptions;
  /** The lines before this one were loaded when the file was shorter. */
  fromLine?: number;
}

/** Turns a file into typed Parquet. Throws a `ReadError` if the file is at fault. */
export async function readFile(
  workspace: Workspace,
  request: ReadRequest,
): Promise<Omit<Staged, 'contentHash'> & { parquet: string }> {
  const { table } = request;
  const file = { workspace, path: request.path, options: { ...table.read, ...request.options } };
  const reader = await openReader(file);
  const resent = await resentColumns(reader, table.input);
  const split = await reader.split(resent ?? table.input);
  const { header } = split;
  const { rows: allRows, reading } = await readValues(file, resent ?? table.input, split);
  const { fromLine } = request;
  const rows = fromLine === undefined ? allRows : `(SELECT * FROM ${allRows} WHERE line >= ${fromLine})`;
  await typeRows(workspace, table, rows, header, resent !== undefined);
  const keysMayRepeat = await findRepeats(workspace, table);
  const parquet = workspace.path('staged.parquet');
  await writeParquet(workspace, table, request, parquet);
  return {
    parquet,
    // Counted before the Parquet is written, so that the balance also covers that step.
    rows: Number(
      (
        await workspace.first(
          `SELECT count(*) AS rows FROM ${fromLine === undefined ? 'cells' : rows} WHERE NOT skipped`,
        )
      )?.rows,
    ),
    bounds: await keyBounds(workspace, table),
    keysMayRepeat,
    resends: resent !== undefined,
    reading: { ...split.reading, header: header.place, ...reading, ...(fromLine && { from: `line ${fromLine}` }) },
    warnings: [...(split.warnings ?? []), ...ignoredWarning(header.ignored)],
  };
}

function ignoredWarning(ignored: string[]): string[] {
  if (ignored.length === 0) return [];
  const more = ignored.length > 20 ? ` and ${ignored.length - 20} more` : '';
  return [
    `Ignored the extra ${ignored.length > 1 ? 'columns' : 'column'} ${ignored.slice(0, 20).map(quoted).join(', ')}${more}.`,
  ];
}
