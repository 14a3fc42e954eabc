import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The functions run on x86-64 Linux, whatever machine deploys them. */
export const LINUX_BINDINGS = '@duckdb/node-bindings-linux-x64';

const fromSluice = createRequire(import.meta.url);
const apiManifest = fromSluice.resolve('@duckdb/node-api/package.json');

export const duckDbVersion = (): string =>
  (JSON.parse(readFileSync(apiManifest, 'utf8')) as { version: string }).version;

function installedBindings(): string | undefined {
  const folders = createRequire(apiManifest).resolve.paths(LINUX_BINDINGS) ?? [];
  return folders
    .map((folder) => join(folder, LINUX_BINDINGS))
    .find((folder) => existsSync(join(folder, 'duckdb.node')));
}

/** npm installs only this machine's build of DuckDB. Anywhere but on Linux, the Linux one is fetched. */
export function copyLinuxDuckDb(bundle: string, installed = installedBindings()): void {
  const target = join(bundle, 'node_modules', LINUX_BINDINGS);
  if (installed) return cpSync(installed, target, { recursive: true, dereference: true });

  const scratch = mkdtempSync(join(tmpdir(), 'sluice-duckdb-'));
  try {
    writeFileSync(
      join(scratch, 'package.json'),
      JSON.stringify({ dependencies: { [LINUX_BINDINGS]: duckDbVersion() } }),
    );
    // --force, because npm refuses a package for another platform.
    execSync('npm install --force --ignore-scripts --prefer-offline --no-audit --no-fund', {
      cwd: scratch,
      stdio: 'pipe',
    });
    cpSync(join(scratch, 'node_modules', LINUX_BINDINGS), target, { recursive: true });
  } catch (error) {
    throw new Error(`Could not fetch ${LINUX_BINDINGS}, which the stage function needs: ${(error as Error).message}`, {
      cause: error,
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
