import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';

type Versions = Record<string, string | undefined>;

export interface Manifest {
  scripts?: Versions;
  dependencies?: Versions;
  devDependencies?: Versions;
  jest?: object;
}

/** A project's package.json with what the scaffold needs. Whatever it says already stays. */
export function withSluice(project: Manifest): Manifest {
  const path = createRequire(import.meta.url).resolve('sluice/package.json');
  const own = JSON.parse(readFileSync(path, 'utf8')) as Manifest;
  const versions: Versions = { ...own.dependencies, ...own.devDependencies, sluice: `file:${dirname(path)}` };
  const lacking = (names: string[]): Versions =>
    Object.fromEntries(
      names
        .filter((name) => !project.dependencies?.[name] && !project.devDependencies?.[name])
        .map((name) => [name, versions[name]]),
    );
  // npm init leaves a test script that only fails.
  const { test = 'jest', ...scripts } = project.scripts ?? {};
  return {
    ...project,
    scripts: { ...scripts, test: test.includes('no test specified') ? 'jest' : test },
    dependencies: { ...project.dependencies, ...lacking(['aws-cdk-lib', 'constructs', 'sluice']) },
    devDependencies: { ...project.devDependencies, ...lacking(['aws-cdk', 'jest', 'tsx', 'typescript']) },
    jest: project.jest ?? { preset: 'sluice' },
  };
}
