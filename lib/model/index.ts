export { calendar, US_FEDERAL_HOLIDAYS, type CalendarOptions, type Holiday } from './calendar.js';
export { bigint, boolean, date, decimal, double, inferred, integer, text, timestamp } from './column.js';
export type { Column, ColumnType } from './column.js';
export { compile } from './compile.js';
export { defineConfig, type Config } from './config.js';
export { append, feed, history, lookup, merge, pipeline, query, table } from './declare.js';
export type {
  Feed,
  FileTableOptions,
  Lookup,
  Pipeline,
  PostgresCopy,
  QueryTableOptions,
  Repair,
  Table,
} from './declare.js';
export { DeclarationError } from './findings.js';
export { classify, isOneOf, titleCase, withinDays } from './phrases.js';
export type { Plan } from './plan.js';
export type { ReadOptions } from './read-options.js';
