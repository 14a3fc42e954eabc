import type { LoadResult } from '../client/load-files.js';
import type { RunOutcome } from '../client/warehouse.js';
import { countsToShow } from '../ledger/records.js';
import { formatCount, plural } from '../model/words.js';
import { alignedTable } from './format.js';
import { printable, type Terminal } from './terminal.js';

const SKIPS_TOLD = 3;

/** What happened apart from the files. */
export const notesOn = ({ released, revised = [], repaired = [], errors }: LoadResult): string[] => [
  ...released.flatMap(({ table, rows, rejected = 0 }) => [
    ...(rows > 0 ? [`${table}: released ${plural(rows, 'row')} that had been waiting.`] : []),
    ...(rejected > 0
      ? [`${table}: rejected ${plural(rejected, 'row')} that had been waiting. "sluice rejects ${table}" says why.`]
      : []),
  ]),
  ...revised.flatMap(({ table, rows, quarantined }) => [
    ...(rows > 0 ? [`${table}: brought ${plural(rows, 'stored row')} up to date.`] : []),
    ...(quarantined > 0
      ? [`${table}: moved ${plural(quarantined, 'stored row')} to the quarantine. "sluice rejects ${table}" says why.`]
      : []),
  ]),
  ...[...new Set(repaired.map(({ table }) => table))].map((id) => {
    const repairs = repaired.filter(({ table }) => table === id);
    const values = plural(
      repairs.reduce((sum, { rows }) => sum + rows, 0),
      'value',
    );
    return `${id}: repaired ${values} (${repairs.map(({ rule, rows }) => `${rule}: ${formatCount(rows)}`).join(', ')}).`;
  }),
  ...errors.map(({ table, message }) => `FAILED ${table}: ${message}`),
];

/** Each file's balance, then what needs a word. */
export async function printLoad(terminal: Terminal, result: LoadResult): Promise<void> {
  const { files } = result;
  const counts = countsToShow(files);
  const skipped = files.filter(({ status }) => status === 'SKIPPED');
  const columns = [
    ...['file', 'table', 'status'].map((name) => ({ name, type: 'varchar' })),
    ...counts.map((name) => ({ name, type: 'bigint' })),
  ];
  const rows = files.map((file) => [
    file.file,
    file.table,
    file.status,
    ...counts.map((name) => formatCount(file[name])),
  ]);
  const notes = [
    ...files.filter(({ status }) => status === 'FAILED').map(({ message }) => `FAILED ${message}`),
    ...notesOn(result),
    ...skipped.slice(0, SKIPS_TOLD).map(({ file, message }) => `SKIPPED ${file}: ${message}`),
    skipped.length > SKIPS_TOLD && `SKIPPED ${plural(skipped.length - SKIPS_TOLD, 'more file')} in the same way.`,
  ].filter((note) => note !== false);
  const parts = [files.length > 0 && alignedTable({ columns, rows }), notes.map(printable).join('\n')];
  await terminal.print(parts.filter(Boolean).join('\n\n'));
}

export function warnAbout(terminal: Terminal, { files }: LoadResult): void {
  for (const { file, warnings } of files) for (const warning of warnings) terminal.warn(`warning: ${file}: ${warning}`);
}

/** What runs without files did to each table. Gives whether all went well. */
export async function printTables(terminal: Terminal, runs: RunOutcome[]): Promise<boolean> {
  for (const { run, tables } of runs) {
    for (const { table, status, message } of tables)
      await terminal.print(printable(`${status} ${run.pipeline}.${table}: ${message}`));
  }
  return runs.every(({ run }) => run.status === 'COMPLETED');
}
