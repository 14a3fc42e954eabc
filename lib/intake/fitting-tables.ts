import { cellInputs, type TablePlan } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import { headerFit } from './header.js';
import { peek } from './peek.js';

export interface Fit {
  /** Tables whose required columns the header has. A table that uses more of its columns beats one that uses fewer. */
  fitting: TablePlan[];
  nearest: { table: TablePlan; missing: string[] }[];
}

export function fittingTables(path: string, tables: TablePlan[], options: ReadOptions): Promise<Fit> {
  return peek(path, options, async (reader) => {
    let nearest: (Fit['nearest'][number] & { found: number })[] = [];
    for await (const cells of reader.headers()) {
      const fits = tables
        .map((table) => ({ table, ...headerFit(cells, cellInputs(table)) }))
        .filter(({ found }) => found > 0);
      const most = Math.max(...fits.map(({ found }) => found));
      const best = fits.filter(({ found }) => found === most);
      const fitting = best.filter(({ missing }) => missing.length === 0).map(({ table }) => table);
      if (fitting.length > 0) return { fitting, nearest: best };
      if (most > (nearest[0]?.found ?? 0)) nearest = best;
    }
    return { fitting: [], nearest };
  });
}
