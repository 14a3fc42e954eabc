import { REJECT_COLUMNS } from '../model/names.js';
import { cellInputs, type InputColumn, type TablePlan } from '../model/plan.js';
import { nullsOf, type ReadOptions } from '../model/read-options.js';
import { formatPattern } from '../model/time-format.js';
import { withScratchWorkspace, type Workspace } from './engine.js';
import type { Reader } from './format.js';
import { headerFit } from './header.js';
import { openUnder } from './open-reader.js';
import { beginningsOf } from './peek.js';
import { ReadError } from './read-error.js';
import { readSpelling } from './spelling.js';

/** How well a file suits a table: how many of its columns the header names, and the required ones that it lacks. */
export interface TableFit {
  table: TablePlan;
  found: number;
  missing: string[];
}

/** Any name in a header counts for more. */
const BY_SHAPE = 0.5;

const mostOf = (fits: TableFit[]): TableFit[] => {
  const most = Math.max(...fits.map(({ found }) => found));
  return fits.filter(({ found }) => found === most && found > 0);
};

/** The tables that the first fitting row suits, or else those that come nearest. */
async function fitsByHeader(reader: Reader, tables: TablePlan[]): Promise<TableFit[]> {
  const inputs = tables.map((table) => ({ table, input: cellInputs(table) }));
  let nearest: TableFit[] = [];
  for await (const cells of reader.headers(inputs.flatMap(({ input }) => input))) {
    // A fed table takes nothing but a list of its rejected rows.
    const isList = REJECT_COLUMNS.every((name) => cells.includes(name));
    const offered = inputs.filter(({ table }) => isList || !table.feed);
    const best = mostOf(offered.map(({ table, input }) => ({ table, ...headerFit(cells, input) })));
    if (best.some(({ missing }) => missing.length === 0)) return best;
    if ((best[0]?.found ?? 0) > (nearest[0]?.found ?? 0)) nearest = best;
  }
  return nearest;
}

function isReadable(
  cell: string | undefined,
  { type, optional, format, epoch }: InputColumn,
  options: ReadOptions,
): boolean {
  const text = cell?.trim();
  if (text === undefined) return optional;
  if (text === '' || type.kind === 'text' || nullsOf(options).includes(text)) return true;
  return (['dot', 'comma'] as const).some((mark) => {
    const { value, monthFirst } = readSpelling(
      text,
      epoch ? { kind: 'double' } : type,
      mark,
      format === undefined ? undefined : formatPattern(format),
    );
    return value !== undefined || monthFirst !== undefined;
  });
}

/** With no header to go by, most of the first rows must have the table's cells, in its types. */
async function fitsByShape(reader: Reader, table: TablePlan, options: ReadOptions): Promise<TableFit[]> {
  const input = cellInputs(table);
  const rows = await reader.firstRows(input);
  const fitting = rows.filter((cells) => input.every((column, index) => isReadable(cells[index], column, options)));
  // A full row that does not fit, above those that do, is some other table's header.
  const [top = []] = rows;
  if (top.filter(Boolean).length === input.length && !fitting.includes(top)) return [];
  // Among tables without a header, the one with more columns wins too.
  return fitting.length * 2 > rows.length ? [{ table, found: BY_SHAPE + input.length / 1000, missing: [] }] : [];
}

/** Reads a file's beginning as each table would, and as one with no `read` options would, for a list of rejected rows. */
export async function fitsIn(
  workspace: Workspace,
  path: string,
  tables: TablePlan[],
  given: ReadOptions,
): Promise<TableFit[]> {
  const declarations = new Set(['{}', ...tables.map(({ read }) => JSON.stringify(read))]);
  const fits: TableFit[] = [];
  const faults: ReadError[] = [];
  for (const declaration of declarations) {
    const own = tables.filter(({ read }) => JSON.stringify(read) === declaration);
    try {
      const {
        reader,
        file: { options },
      } = await openUnder(own[0]?.read ?? {}, { workspace, path, options: given });
      fits.push(...(await fitsByHeader(reader, declaration === '{}' ? tables : own)));
      for (const table of own)
        if (!table.feed && (options.header === false || table.input.some(({ at }) => at)))
          fits.push(...(await fitsByShape(reader, table, options)));
    } catch (error) {
      if (!(error instanceof ReadError)) throw error;
      faults.push(error);
    }
  }
  if (faults[0] && fits.length === 0 && faults.length * 2 > declarations.size) throw faults[0];
  return fits;
}

export interface Fit {
  /** Tables whose required columns the header has. A table that uses more of its columns beats one that uses fewer. */
  fitting: TablePlan[];
  nearest: TableFit[];
}

export function fittingTables(path: string, tables: TablePlan[], options: ReadOptions): Promise<Fit> {
  return withScratchWorkspace(async (workspace) => {
    const beginnings = await beginningsOf(workspace, path, options.sheet);
    const fits: TableFit[] = [];
    for (const beginning of beginnings) {
      const found = await fitsIn(workspace, beginning, tables, options).catch((error: unknown) => {
        if (error instanceof ReadError && beginnings.length > 1) return [];
        throw error;
      });
      fits.push(...found);
    }
    const whole = fits.filter(({ missing }) => missing.length === 0);
    // A header that lacks a column is no reason to take the file for one without a header.
    const isNamed = ({ found, missing }: TableFit): boolean => found >= 1 && found >= missing.length;
    const best = mostOf(whole.some(isNamed) ? whole : fits.some(isNamed) || whole.length === 0 ? fits : whole);
    const nearest = best.filter(({ table }, index) => best.findIndex((other) => other.table === table) === index);
    return { fitting: [...new Set(best.filter((fit) => whole.includes(fit)).map(({ table }) => table))], nearest };
  });
}
