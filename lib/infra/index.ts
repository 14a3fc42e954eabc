export type { PostgresProps } from './functions.js';
export { Sluice, type SluiceProps } from './sluice.js';
export type { SourceProps } from './sources.js';
