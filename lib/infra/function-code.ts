import { DockerImage, FileSystem } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { cpSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { sha256 } from '../ledger/ids.js';
import type { Plan } from '../model/plan.js';
import { PLAN_KEY } from '../runtime/object-keys.js';
import { copyLinuxDuckDb, duckDbVersion } from './linux-duckdb.js';

/** The handlers, bundled when Sluice itself was built. They are the same for every plan. */
const BUNDLES = join(dirname(createRequire(import.meta.url).resolve('sluice/package.json')), 'dist', 'functions');

/** The handlers with a plan beside them. Only the function that reads files needs DuckDB's 70 MB. */
export function functionCode(plan: Plan, withDuckDb: boolean): Code {
  return Code.fromAsset(BUNDLES, {
    assetHash: sha256(FileSystem.fingerprint(BUNDLES), plan, withDuckDb && duckDbVersion()),
    bundling: {
      // CDK insists on an image, but never uses it when local bundling succeeds.
      image: DockerImage.fromRegistry('unused'),
      local: {
        tryBundle(output) {
          cpSync(BUNDLES, output, { recursive: true });
          writeFileSync(join(output, PLAN_KEY), JSON.stringify(plan));
          if (withDuckDb) copyLinuxDuckDb(output);
          return true;
        },
      },
    },
  });
}
