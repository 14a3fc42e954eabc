import type { TablePlan } from '../model/plan.js';
import type { TableSchema } from '../sql/schema.js';
import { appendMode } from './append/index.js';
import { historyMode } from './history/index.js';
import { mergeMode } from './merge/index.js';
import type { WriteMode } from './mode.js';
import { queryMode } from './query/index.js';

/** The write mode of a table. */
export function modeOf(table: TablePlan): WriteMode {
  const { write } = table;
  switch (write.mode) {
    case 'append':
      return appendMode(table);
    case 'merge':
      return mergeMode(table, write);
    case 'history':
      return historyMode(table, write);
    case 'query':
      return queryMode(table, write);
  }
}

export const schemasOf = (table: TablePlan): TableSchema[] => modeOf(table).schemas();
