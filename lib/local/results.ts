import {
  DuckDBListValue,
  DuckDBTypeId,
  type DuckDBMaterializedResult,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import type { Cell, ResultColumn } from '../athena/athena.js';
import { nameOf, tokenize } from '../dialect/syntax/tokens.js';
import type { ResultRows } from './engine.js';

const TYPE_NAMES: Partial<Record<DuckDBTypeId, string>> = {
  [DuckDBTypeId.BOOLEAN]: 'boolean',
  [DuckDBTypeId.TINYINT]: 'tinyint',
  [DuckDBTypeId.SMALLINT]: 'smallint',
  [DuckDBTypeId.INTEGER]: 'integer',
  [DuckDBTypeId.BIGINT]: 'bigint',
  [DuckDBTypeId.UBIGINT]: 'bigint',
  [DuckDBTypeId.HUGEINT]: 'bigint',
  [DuckDBTypeId.FLOAT]: 'float',
  [DuckDBTypeId.DOUBLE]: 'double',
  [DuckDBTypeId.DECIMAL]: 'decimal',
  [DuckDBTypeId.DATE]: 'date',
  [DuckDBTypeId.TIMESTAMP]: 'timestamp',
  [DuckDBTypeId.TIMESTAMP_MS]: 'timestamp',
  [DuckDBTypeId.TIMESTAMP_S]: 'timestamp',
  [DuckDBTypeId.LIST]: 'array',
};

const typeName = (type: DuckDBType): string => TYPE_NAMES[type.typeId] ?? 'varchar';

/** A value as Athena's API spells it. */
function spell(value: DuckDBValue): Cell {
  if (value === null) return null;
  if (value instanceof DuckDBListValue) return `[${value.items.map((item) => spell(item) ?? 'null').join(', ')}]`;
  return String(value);
}

/** Turns a result into text a page at a time, so that a large one never sits in JavaScript's memory. */
export function resultRows(result: DuckDBMaterializedResult, sql: string): ResultRows {
  const written = new Set(tokenize(sql).map(nameOf));
  const columns = result.columnNames().map((name, index): ResultColumn => {
    const isNamed = /^[a-z_]\w*$/i.test(name) || written.has(name.toLowerCase());
    return { name: isNamed ? name : `_col${index}`, type: typeName(result.columnType(index)) };
  });
  // Pages are read in order, so the search for a row's chunk goes on from the last one.
  let [chunkIndex, chunkStart] = [0, 0];
  return {
    columns,
    count: result.rowCount,
    slice(start, end) {
      if (start < chunkStart) [chunkIndex, chunkStart] = [0, 0];
      const rows: Cell[][] = [];
      while (start + rows.length < Math.min(end, result.rowCount)) {
        const chunk = result.getChunk(chunkIndex);
        const stop = Math.min(end - chunkStart, chunk.rowCount);
        for (let row = start + rows.length - chunkStart; row < stop; row++)
          rows.push(chunk.getRowValues(row).map(spell));
        if (stop === chunk.rowCount) [chunkIndex, chunkStart] = [chunkIndex + 1, chunkStart + stop];
      }
      return rows;
    },
  };
}
