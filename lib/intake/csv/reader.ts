import { createReadStream } from 'node:fs';
import { SEPARATORS } from '../../model/read-options.js';
import type { Reader, SavedFile } from '../format.js';
import { rowsUnder } from '../rows.js';
import { spoolRows, type Fill } from '../spool.js';
import type { TextFile } from '../text/encoding.js';
import { fillCellsInBulk } from './bulk.js';
import { findLayout, headerCandidates } from './layout.js';
import { csvRecords } from './records.js';
import { fillCellsTyped } from './typed.js';

/** Each gives up on a file that it is not sure of. */
const FAST_WAYS = Object.entries({ typed: fillCellsTyped, bulk: fillCellsInBulk });

export function csvReader({ workspace, options }: SavedFile, file: TextFile): Reader {
  return {
    async *headers() {
      for (const { cells } of headerCandidates(file, options.separator)) yield cells;
    },

    async split(input) {
      const layout = await findLayout(file, input, options.separator);
      const { header, separator, start, firstLine, maxCells } = layout;
      const separatorName = [...SEPARATORS].find(([, mark]) => mark === separator)?.[0] ?? separator;
      const reading = { format: 'CSV', encoding: file.encoding, separator: separatorName, path: 'bulk' };
      let byRows: Fill | undefined;
      return {
        header,
        reading,
        likelyMark: separator === ';' ? 'comma' : 'dot',
        async fill(mark) {
          for (const [path, fillBy] of byRows ? [] : FAST_WAYS) {
            const rows = await fillBy(workspace, input, file, layout, mark);
            reading.path = path;
            if (rows !== undefined) return rows;
          }
          reading.path = 'row by row';
          const records = () => csvRecords(createReadStream(file.path, { start }), separator, firstLine);
          byRows ??= await spoolRows(workspace, input, rowsUnder(header, input, records(), maxCells));
          return byRows(mark);
        },
      };
    },
  };
}
