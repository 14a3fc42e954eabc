import { literal } from '../sql/quote.js';
import { fillCells, NO_DAMAGE } from './cells.js';
import type { Reader, SavedFile } from './format.js';
import { matchHeader } from './header.js';
import { checkSize, MAX_PARQUET_ROWS } from './limits.js';
import { NATIVE } from './numbers.js';
import { damaged, ReadError } from './read-error.js';
import { withoutWildcards } from './spool.js';

/** Values go through text like any other file's, so that one set of rules decides what fits a column. */
function asText(column: string, type: string): string {
  if (type === 'TIMESTAMP WITH TIME ZONE') return `make_timestamp(epoch_us(${column}))::varchar`;
  if (type === 'BLOB') return `decode(${column})`;
  if (/^(FLOAT|DOUBLE|DECIMAL\(.*\))$/.test(type)) return `('${NATIVE}' || ${column}::varchar)`;
  return /^(STRUCT|MAP)|\]$/.test(type) ? `to_json(${column})::varchar` : `${column}::varchar`;
}

const blamingFile = (error: unknown): never => {
  throw damaged('Parquet file', error);
};

export async function parquetReader({ workspace, path }: SavedFile): Promise<Reader> {
  const file = literal(withoutWildcards(path));
  const source = `read_parquet(${file}, hive_partitioning = false)`;
  const shape = await workspace.run(`SELECT * FROM ${source} LIMIT 0`).catch(blamingFile);
  const names = shape.columnNames();
  return {
    async *headers() {
      yield names;
    },

    async split(input) {
      const header = matchHeader(names, input, 'the schema');
      const sizes = `SELECT (SELECT sum(total_uncompressed_size) FROM parquet_metadata(${file})) AS bytes, num_rows FROM parquet_file_metadata(${file})`;
      const { bytes = 0, num_rows: rows } = (await workspace.first(sizes).catch(blamingFile)) ?? {};
      checkSize(Number(bytes), 'unpacked, the file');
      if (Number(rows) > MAX_PARQUET_ROWS)
        throw new ReadError('the file has more rows than the limit of 100 million. Split it into several files.');
      const cells = header.positions.map((position) =>
        position === undefined ? 'NULL::varchar' : asText(`c${position}`, shape.columnType(position).toString()),
      );
      const from = `${source} AS file (${names.map((_, index) => `c${index}`).join(', ')})`;
      return {
        header,
        reading: { format: 'Parquet' },
        likelyMark: 'dot',
        async fill(mark) {
          await fillCells(workspace, input, mark, {
            from,
            cells,
            carry: [],
            skipped: 'false',
            damage: NO_DAMAGE,
            hasNative: true,
          }).catch(blamingFile);
          return '(SELECT *, rowid + 1 AS line FROM cells)';
        },
      };
    },
  };
}
