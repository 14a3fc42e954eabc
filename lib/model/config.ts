import type { Pipeline } from './declare.js';
import { namesOf, refuseUnknown } from './options.js';

/** What `sluice.config.ts` exports as its default. */
export interface Config {
  pipelines: Pipeline[];
  /** SQL that Athena would surely refuse is an error, and not a warning. */
  strictSql?: boolean;
}

export function defineConfig(config: Config): Config {
  refuseUnknown('the config', config, namesOf<Config>({ pipelines: true, strictSql: true }));
  return config;
}
