import type { Source } from './sources.js';

/** The names of one deployment's resources. Functions get them as environment variables. */
export interface Settings {
  uploadBucket: string;
  warehouseBucket: string;
  ledgerTable: string;
  workGroup: string;
  stateMachineArn: string;
  /** Only the function that receives uploads, and the command line, have these. */
  sources?: Source[];
  /** By handler: the functions that `sluice check` calls. Only the command line has them. */
  functions?: Record<'migrate' | 'sweep' | 'prune', string>;
}

type Name = Exclude<keyof Settings, 'sources' | 'functions'>;

/** The variable with the sources, as JSON. */
export const SOURCES = 'SLUICE_SOURCES';

/** The description by which the command line finds the stack output that holds the settings. */
export const SETTINGS_OUTPUT = 'Resource names for the sluice command';

/** The variable with the ARN of the secret for the PostgreSQL copy, if there is one. */
export const POSTGRES_SECRET = 'SLUICE_POSTGRES_SECRET';

const VARIABLES: Record<Name, string> = {
  uploadBucket: 'SLUICE_UPLOAD_BUCKET',
  warehouseBucket: 'SLUICE_WAREHOUSE_BUCKET',
  ledgerTable: 'SLUICE_LEDGER_TABLE',
  workGroup: 'SLUICE_WORK_GROUP',
  stateMachineArn: 'SLUICE_STATE_MACHINE_ARN',
};

const NAMES = Object.keys(VARIABLES) as Name[];

export const toEnvironment = (settings: Settings): Record<string, string> =>
  Object.fromEntries(NAMES.map((name) => [VARIABLES[name], settings[name]]));

export function fromEnvironment(environment: Record<string, string | undefined>): Settings {
  const settings: Partial<Settings> = { sources: JSON.parse(environment[SOURCES] ?? '[]') as Source[] };
  for (const name of NAMES) {
    settings[name] = environment[VARIABLES[name]];
    if (!settings[name]) throw new Error(`The environment variable ${VARIABLES[name]} is not set.`);
  }
  return settings as Settings;
}
