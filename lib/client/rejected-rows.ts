import type { ResultColumn } from '../athena/athena.js';
import { CANNOT_COMPUTE, listedName, REJECT_COLUMNS, WHOLE_ROW } from '../model/names.js';
import { takesRows, type InputColumn, type TablePlan } from '../model/plan.js';
import { bulkRows } from '../runtime/bulk-results.js';
import type { Services } from '../runtime/services.js';
import { queryType } from '../sql/quote.js';
import { openRows } from '../sql/rejects.js';
import { REASON_SEPARATOR } from '../sql/tally.js';
import { readerFor, type Rows, type Value } from './read-rows.js';

const LEADING: ResultColumn[] = REJECT_COLUMNS.map((name) => ({ name, type: name === 'line' ? 'bigint' : 'varchar' }));

const refusesText = ({ type, unreadableAsNull }: InputColumn): boolean => type.kind !== 'text' && !unreadableAsNull;

/** A table's open rejected and held rows. A value that could not be read is shown as it was written. */
export async function* rejectedRows(services: Services, table: TablePlan): AsyncGenerator<Rows> {
  if (!takesRows(table)) {
    yield { columns: LEADING, rows: [] };
    return;
  }
  // A row that could not be split is shown whole, in a column that will refuse it again if it is sent back unmended.
  const home = (table.input.find(refusesText) ?? table.input[0])?.name;
  const inputs = table.input.map(({ name, type }) => ({
    name: listedName(name),
    type: queryType(type).replace(/\(.*/, ''),
  }));
  const readers = inputs.map(readerFor);
  const { format } = (await services.ledger.tableStates.read(table.pipeline))(table.name);
  for await (const rows of bulkRows(services, table.database, openRows(table, format === undefined))) {
    yield {
      columns: [...LEADING, ...inputs],
      rows: rows.map((row) => {
        const [label, status = null, reasons, unreadable = null] = row;
        const colon = label?.indexOf(':') ?? 0;
        const values = readers.map((read, index) => read(row[LEADING.length + index] ?? null));
        const leading: Value[] = [
          label?.slice(colon + 1) ?? '',
          Number(label?.slice(0, colon)),
          status,
          String(reasons).split(REASON_SEPARATOR),
        ];
        return leading.concat(asWritten(table, values, unreadable, home));
      }),
    };
  }
}

/** A quarantined row's inputs, with the text of any that could not be read. A row that was never split goes in `home`. */
export function asWritten<Cell>(
  table: TablePlan,
  values: Cell[],
  unreadable: string | null,
  home: string | undefined,
): (Cell | string | null)[] {
  // Without its zone, a time that is sent back would be taken for a local one.
  const zoned = (value: Cell | undefined, { type }: InputColumn): Cell | string | undefined =>
    table.read.timeZone !== undefined && type.kind === 'timestamp' && typeof value === 'string' ? `${value}Z` : value;
  if (unreadable === null) return table.input.map((column, index) => zoned(values[index], column) ?? null);
  const written = new Map(Object.entries(JSON.parse(unreadable) as Record<string, string>));
  const faulty = table.input.find(
    (column) => refusesText(column) && written.get(WHOLE_ROW) === CANNOT_COMPUTE + column.name,
  );
  return table.input.map(
    (column, index) =>
      written.get(column.name) ??
      (column.name === (faulty?.name ?? home) ? written.get(WHOLE_ROW) : undefined) ??
      zoned(values[index], column) ??
      null,
  );
}
