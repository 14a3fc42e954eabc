import type { Pipeline } from './declare.js';

/** What `sluice.config.ts` exports as its default. */
export interface Config {
  pipelines: Pipeline[];
}

export const defineConfig = (config: Config): Config => config;
